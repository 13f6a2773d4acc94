// Finds the place in the user's text that an error is about.

globalThis.Problem = class Problem {
  static #CRON_FIELDS = ['second', 'minute', 'hour', 'day of the month', 'month', 'day of the week', 'year'];

  /** `quote` is the text before, at and after the place, if the error names one. */
  constructor({ code, message }, text) {
    const [sentence, line, carets] = message.split('\n');
    this.message = carets ? sentence : message;
    if (carets) this.quote = Problem.#split(line.slice(2), carets.indexOf('^') - 2, carets.trim().length);
    else if (code === 'INVALID_CRON') this.quote = Problem.#quoteCron(message, text);
  }

  static #split(text, start, length) {
    return [text.slice(0, start), text.slice(start, start + length), text.slice(start + length)];
  }

  /** A phrase's error draws carets under the place; cron's names a field and an item in it. */
  static #quoteCron(message, text) {
    const [, name, item] = /: the ([a-z ]+) field has "(.+?)", but/.exec(message) ?? [];
    const fields = [...text.matchAll(/\S+/g)].filter(([field]) => !/TZ=/i.test(field));
    const hasSeconds = fields.length > 5 && !/cron\(/i.test(text);
    const field = fields[Problem.#CRON_FIELDS.indexOf(name) - (hasSeconds ? 0 : 1)];
    if (!field?.[0].includes(item)) return undefined;
    return Problem.#split(text, field.index + field[0].indexOf(item), item.length);
  }
};
