/**
 * The slots of one job: each is entered when its time comes, and struck off when it starts or is reported skipped.
 * One is `owed` once the scheduler has had its chance to fire it, and `waived` if a pause or the like came first.
 */
export class Ledger {
  entries = [];

  constructor(clock, fail) {
    this.clock = clock;
    this.fail = fail;
  }

  follow(plan) {
    this.waive();
    // Runs of a schedule that was not followed may still be waiting.
    this.wasLost ||= this.plan && !this.next;
    this.plan = plan;
    this.next = plan.next;
    this.cursor = this.clock.now() - Number(plan.isOneShot === true || plan.immediate !== undefined);
    this.began = this.cursor;
    this.confirmedAt = this.cursor;
    this.isJumpUnseen = false;
    this.drift = 0;
    this.passed = new Set();
    // A start that jitter may advance is entered early.
    [this.lead, this.lag] = plan.jitter ?? [0, 0];
  }

  /** Enters the slots whose time has come. It has to be called before anything changes. */
  update() {
    const { next, plan } = this;
    if (!next) return;
    const horizon = this.clock.now() - this.lead;
    for (let slot = this.slotAfter(this.cursor); slot <= horizon; slot = this.slotAfter(slot)) {
      const isKept = plan.isOneShot || slot - this.drift === plan.immediate;
      const isSecondPass = this.passed.has(slot) || slot <= this.began + this.drift || this.isJumpUnseen;
      const isDoubtful = isSecondPass || (this.isHeld && !isKept);
      const mayRun = !this.isHeld || isKept || plan.jitter || slot === this.heldSince || this.isJumpUnseen;
      if (mayRun && !this.passed.has(`ran ${slot}`))
        this.entries.push({ slot, plan, isKept, state: isDoubtful ? 'waived' : 'due' });
      if (plan.rhythm === 'fixed') this.passed.add(slot);
    }
    this.cursor = Math.max(this.cursor, horizon);
  }

  slotAfter(after) {
    return this.next(after - this.drift) + this.drift;
  }

  hold(isHeld) {
    this.update();
    if (isHeld === Boolean(this.isHeld)) return;
    this.isHeld = isHeld;
    this.heldSince = this.clock.now();
    for (const entry of this.entries) if (entry.state === 'due' && !entry.isKept) entry.state = 'waived';
  }

  /** The schedule ends. What has fired is still owed, unless `alsoOwed`. */
  waive(alsoOwed) {
    this.update();
    for (const entry of this.entries) {
      if (entry.state === 'due' || (alsoOwed && !entry.isManual)) entry.state = 'waived';
    }
  }

  /** The wall clock is about to move. */
  jump(delta) {
    this.update();
    const { rhythm } = this.plan;
    if (!rhythm) {
      this.waive();
      this.next = undefined;
      return;
    }
    const unfired = this.entries.filter(({ state, plan }) => state !== 'owed' && plan === this.plan);
    if (rhythm === 'wait') {
      this.drift += delta;
      this.cursor += delta;
      // Whether those that were due had fired, and so keep their time, is not known.
      for (const entry of unfired) {
        this.entries.push({ slot: entry.slot, state: 'waived' });
        Object.assign(entry, { slot: entry.slot + delta, state: 'waived' });
      }
    } else if (delta < 0) {
      // The scheduler cannot tell when, since it last looked, the jump was.
      for (const entry of unfired) entry.state = 'waived';
      this.cursor = Math.min(this.cursor, this.confirmedAt) + delta;
      this.confirmedAt = this.cursor;
      this.isJumpUnseen = true;
    }
  }

  /** The scheduler has fired all that is due. Jitter can hold a slot back for as long as a run goes. */
  confirm(isRunning) {
    this.update();
    // A hand-driven timer may be a millisecond late, so a slot of this very instant may not have fired.
    this.confirmedAt = this.clock.now() - 1;
    this.isJumpUnseen = false;
    if (this.isHeld || (this.plan.jitter && isRunning)) return;
    for (const entry of this.entries) {
      if (entry.state === 'due' && entry.slot + this.lag < this.clock.now()) entry.state = 'owed';
    }
  }

  /** A call of `runNow`. */
  request() {
    this.entries.push({ slot: this.clock.now(), state: 'owed', isManual: true });
  }

  /** Gives the entry of a start or skip. A schedule that is not followed has none. */
  strike(slot, hasRun) {
    this.update();
    const matches = this.entries.filter((entry) => entry.slot === slot);
    const entry = ['owed', 'due', 'waived'].map((state) => matches.find((each) => each.state === state)).find(Boolean);
    if (entry) this.entries.splice(this.entries.indexOf(entry), 1);
    else if (this.next && !this.wasLost) this.fail(`the slot ${slot} is early, repeated, or none at all`);
    if (hasRun && matches.length === 1 && entry.plan === this.plan && this.plan.rhythm === 'fixed') {
      this.passed.add(`ran ${slot}`);
    }
    return entry;
  }

  get hasSlotAhead() {
    // A schedule that had ended need not come back because the clock has just been set back.
    if (this.isJumpUnseen) return false;
    return this.next !== undefined && this.passed.size === 0 && this.slotAfter(this.cursor) !== Infinity;
  }

  /** The slots that fired, and of which nothing has been heard. */
  get owed() {
    return this.entries.filter(({ state }) => state === 'owed').map(({ slot }) => slot);
  }
}
