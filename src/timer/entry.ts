/** A place in the ring that a bucket forms with its entries. Only the wheel writes the links. */
export interface Link {
  previous: Link | undefined;
  next: Link | undefined;
}

/** Something that can wait in a wheel. */
export interface Entry extends Link {
  /** In whole milliseconds of monotonic time, for as long as the entry is in the wheel. Only the wheel writes it. */
  deadline: number | undefined;
  /** Called once the entry has left the wheel. It must not throw. */
  fire(): void;
}

/** An entry that calls a function. */
export class Timer implements Entry {
  previous: Link | undefined = undefined;
  next: Link | undefined = undefined;
  deadline: number | undefined = undefined;
  readonly fire: () => void;

  constructor(fire: () => void) {
    this.fire = fire;
  }
}
