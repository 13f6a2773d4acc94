// Finds the place in the user's text that an error is about.

globalThis.Problem = class Problem {
  /** `quote` is the text before, at and after the place, if the error names one. */
  constructor({ message, position }, text) {
    // A phrase's error goes on to draw carets under the place, which the page marks instead.
    [this.message] = message.split('\n');
    const { start = 0, end = text.length } = position ?? {};
    if (end - start < text.length) this.quote = [text.slice(0, start), text.slice(start, end), text.slice(end)];
  }
};
