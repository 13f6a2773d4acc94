import { show } from '../../base/validate.js';

const REFERENCE = /\$\$\{|\$\{([^}]*)(\}?)/g;
const NAME_AND_DEFAULT = /^([A-Za-z_]\w*)(?::-(.*))?$/s;

/** Fills in `${NAME}` and `${NAME:-default}`. What is filled in is not looked at again. */
export function fillIn(
  text: string,
  lookUp: (name: string) => string | undefined,
  failed: (message: string) => void,
): string {
  return text.replace(REFERENCE, (whole: string, inside: string | undefined, brace: string) => {
    if (inside === undefined) return '${';
    const [, name, fallback] = (brace && !inside.includes('${') && NAME_AND_DEFAULT.exec(inside)) || [];
    if (name === undefined) {
      failed(`Cannot read ${show(whole)}. Write \${NAME} or \${NAME:-default}, or $\${ for the characters themselves.`);
      return whole;
    }
    const value = fallback === undefined ? lookUp(name) : lookUp(name) || fallback;
    if (value === undefined) failed(`The variable ${name} is not set. Set it, or write \${${name}:-default}.`);
    return value ?? whole;
  });
}
