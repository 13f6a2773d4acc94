import { createHash } from 'node:crypto';
import { show } from '../../base/validate.js';

const REFERENCE = /\$\$\{|\$\{([^}]*)(\}?)/g;
const NAME_AND_DEFAULT = /^([A-Za-z_]\w*)(?::-(.*))?$/s;

const digestOf = (text: string): string => createHash('sha256').update(text).digest('base64');

// Thousands of jobs may name the same env file.
const ownDigests = new WeakMap<object, string>();

function ownDigestOf(own: ReadonlyMap<string, string>): string {
  if (!ownDigests.has(own)) ownDigests.set(own, digestOf(JSON.stringify([...own])));
  return ownDigests.get(own) as string;
}

/**
 * The variables that a file sets, in layers: those of a job lie over those of its file. Layers are shared, so that a
 * crontab with a variable before each of its lines does not hold all the earlier ones again for each.
 */
export class Variables {
  static readonly NONE: Variables = new Variables(new Map(), undefined);
  private readonly own: ReadonlyMap<string, string>;
  private readonly outer: Variables | undefined;
  private readonly digest: string;
  private readonly lookedUp = new Map<string, string | undefined>();

  private constructor(own: ReadonlyMap<string, string>, outer: Variables | undefined) {
    this.own = own;
    this.outer = outer;
    this.digest = outer ? digestOf(outer.digest + ownDigestOf(own)) : '';
  }

  /** These variables with others laid over them. */
  with(more: ReadonlyMap<string, string> | undefined): Variables {
    return more?.size ? new Variables(more, this) : this;
  }

  get(name: string): string | undefined {
    let layer: Variables | undefined = this;
    while (layer && !layer.own.has(name) && !layer.lookedUp.has(name)) layer = layer.outer;
    const value = layer?.own.get(name) ?? layer?.lookedUp.get(name);
    this.lookedUp.set(name, value);
    return value;
  }

  all(): Map<string, string> {
    const layers: Variables[] = [];
    for (let layer: Variables | undefined = this; layer; layer = layer.outer) layers.push(layer);
    return new Map(layers.reverse().flatMap(({ own }) => [...own]));
  }

  /** Tells a reload whether they have changed. */
  toJSON(): string {
    return this.digest;
  }
}

function notSet(name: string): string {
  if (/^EVERWHEN_(JOB|ERROR|OUTPUT|EXIT_CODE)$/.test(name))
    return `${name} is never put into a command. Let the program read that variable, or use shell: with "$${name}".`;
  return `The variable ${name} is not set. Set it, or write \${${name}:-default}.`;
}

/** Text that `fillIn` gives back as it is. */
export function escapeVariables(text: string): string {
  return text.replaceAll('${', () => '$${');
}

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
    if (value === undefined) failed(notSet(name));
    return value ?? whole;
  });
}
