// What a zone's clocks show. An instant is epoch milliseconds, and a day is a count of days since 1970.

globalThis.Zone = class Zone {
  static DAY = 86_400_000;
  #format;

  constructor(name) {
    this.#format = new Intl.DateTimeFormat('en-US', { timeZone: name, timeZoneName: 'longOffset' });
  }

  /** The first whole second after `low`, up to `high`, from which a test holds. */
  static #firstWhere(low, high, holds) {
    let [before, after] = [Math.floor(low / 1000), Math.ceil(high / 1000)];
    while (after - before > 1) {
      const middle = Math.floor((before + after) / 2);
      if (holds(middle * 1000)) after = middle;
      else before = middle;
    }
    return after * 1000;
  }

  /** `09:30` for a wall time, with seconds if there are any. */
  static #timeText(wall) {
    return new Date(wall).toISOString().slice(11, 19).replace(/:00$/, '');
  }

  /** `+05:30`. */
  offsetText(instant) {
    return this.#format.format(instant).split('GMT')[1] || '+00:00';
  }

  #offsetAt(instant) {
    const text = this.offsetText(instant);
    const [hours, minutes] = text.slice(1).split(':').map(Number);
    return (text.startsWith('+') ? 60_000 : -60_000) * (hours * 60 + minutes);
  }

  timeText(instant) {
    return Zone.#timeText(instant + this.#offsetAt(instant));
  }

  dayOf(instant) {
    return Math.floor((instant + this.#offsetAt(instant)) / Zone.DAY);
  }

  /** Found by search, because some zones skip or repeat midnight. */
  startOf(day) {
    return Zone.#firstWhere((day - 1) * Zone.DAY, (day + 1) * Zone.DAY, (instant) => this.dayOf(instant) >= day);
  }

  /** The clock change from `start` to just before `end`, which must be too close to hold two. */
  changeIn(start, end) {
    const [before, after] = [this.#offsetAt(start - 1), this.#offsetAt(end - 1)];
    if (before === after) return undefined;
    const at = Zone.#firstWhere(start - 1, end, (instant) => this.#offsetAt(instant) !== before);
    const minutes = Math.abs(after - before) / 60_000;
    const [sign, way] = after > before ? ['+', 'forward'] : ['−', 'back'];
    return {
      at,
      shift: minutes % 60 ? `${sign}${minutes}m` : `${sign}${minutes / 60}h`,
      text: `Clocks go ${way} from ${Zone.#timeText(at + before)} to ${Zone.#timeText(at + after)}`,
    };
  }

  /** The day of the first clock change in the year after a day. */
  nextChangeDay(day) {
    const week = 7 * Zone.DAY;
    const start = this.startOf(day + 1);
    for (let from = start; from < start + 54 * week; from += week) {
      const change = this.changeIn(from, from + week);
      if (change) return this.dayOf(change.at);
    }
    return undefined;
  }
};
