import { Ledger } from './ledger.js';
import { NO_PLAN, randomPlan, randomPolicies, waitOf } from './plans.js';

/** One random job, and what it may and must do. */
export class Subject {
  /** The attempts that are going. */
  live = new Set();
  isPaused = false;
  suspensions = 0;
  isCancelled = false;
  finishes = 0;
  manualRuns = 0;
  starts = 0;
  openStarts = 0;
  lastEnd = -Infinity;

  constructor(world, name) {
    const { dice, scheduler, clock } = world;
    this.world = world;
    this.name = name;
    this.policies = randomPolicies(dice);
    this.ledger = new Ledger(clock, (problem) => this.fail(problem));
    this.follow(randomPlan(scheduler, dice, clock.now()));
    this.syncHold();

    let builder = this.plan.schedule;
    for (const [policy, value] of Object.entries(this.policies)) {
      builder = builder[policy](policy === 'guard' ? (run) => this.guard(run) : value);
    }
    world.note(`${name} is ${builder.describe()} ${JSON.stringify(this.policies)}`);
    const fn = (run) => this.attempt(run);
    world.subjects.set(fn, this);
    this.job = builder.do(fn);
  }

  fail(problem) {
    this.world.fail(`${this.name}: ${problem}`);
  }

  get hasEnded() {
    return this.isCancelled || this.finishes > 0 || this.job.state === 'finished';
  }

  follow(plan) {
    this.plan = plan;
    this.ledger.follow(plan);
    this.starts = 0;
    this.lastEnd = -Infinity;
  }

  syncHold() {
    this.ledger.hold(this.isPaused || this.suspensions > 0 || this.world.mode !== 'running');
  }

  /** The calls that can be made on it, for `dice.weighted`. */
  get controls() {
    const { job, world } = this;
    const { dice, clock, scheduler } = world;
    const hold = (change, call) => () => {
      Object.assign(this, change);
      this.syncHold();
      call();
    };
    const canReset = this.plan.countdown && !this.hasEnded;
    return [
      [2, 'pause', hold({ isPaused: true }, () => job.pause())],
      [4, 'resume', hold({ isPaused: false }, () => job.resume())],
      [
        1,
        'suspend',
        hold({ suspensions: this.suspensions + 1 }, () => {
          const gate = world.gate(() => {
            this.suspensions--;
            this.syncHold();
          });
          world.track(job.suspend(() => gate));
        }),
      ],
      [1, 'cancel', () => this.cancel(() => job.cancel())],
      [
        2,
        'runNow',
        () => {
          this.manualRuns++;
          this.ledger.request();
          world.track(job.runNow());
        },
      ],
      [
        this.hasEnded ? 0 : 2,
        'reschedule',
        () => {
          this.follow(dice.chance(0.1) ? NO_PLAN : randomPlan(scheduler, dice, clock.now()));
          world.note(`to ${this.plan.schedule?.describe()}`);
          job.reschedule(this.plan.schedule);
        },
      ],
      [canReset ? 12 : 0, 'reset', () => this.rearm(waitOf(clock.now(), this.plan.countdown), () => job.reset())],
      [canReset ? 2 : 0, 'stop', () => this.rearm(NO_PLAN, () => job.stop())],
    ];
  }

  rearm(plan, call) {
    this.ledger.follow(plan);
    call();
  }

  cancel(call) {
    this.isCancelled = true;
    this.ledger.follow(NO_PLAN);
    call?.();
  }

  guard(run) {
    const { dice } = this.world;
    return dice.chance(0.6) ? dice.chance(0.7) : this.world.perform(run, new Set(), { timeout: this.policies.timeout });
  }

  attempt(run) {
    const { policies, world, live } = this;
    const { overlap, retry, shield, via } = policies;
    if (this.isCancelled && !shield) this.fail('an attempt began after cancel()');
    if (run.attempt > 1 + (retry?.retries ?? 0)) this.fail(`it made attempt ${run.attempt}`);
    if (live.size >= (overlap === 'allow' ? Infinity : (overlap?.max ?? 1))) this.fail('too many runs overlap');
    return world.perform(run, live, policies, via !== undefined);
  }

  /** Checks the order of the job's events. An aborted run has no event of its end, so a start may stay open. */
  heard(event, { reason }) {
    // A listener that fails, and a call of `runNow`, can come at any time.
    const mayComeLate = event === 'error' || (event === 'skip' && reason === 'cancelled' && this.manualRuns > 0);
    if (this.finishes > 0 && !mayComeLate) this.fail(`${event} came after finish`);
    if (event === 'start') this.openStarts++;
    if ((event === 'success' || event === 'retry') && this.openStarts === 0)
      this.fail(`${event} came before its start`);
    if (event === 'success') this.openStarts--;
  }

  started(slot) {
    const { plan, ledger, world, manualRuns } = this;
    ledger.strike(slot, true);
    this.starts++;
    if (this.isCancelled) this.fail('a run started after cancel()');
    // A run that was asked for is free of the rest, and events do not tell it from a slot.
    if (manualRuns > 0) return;
    if (ledger.isHeld) this.fail('a slot started in a pause');
    if (this.starts > plan.times) this.fail('it ran more often than times()');
    if (this.starts > 1 && world.clock.monotonic() < this.lastEnd + plan.pause)
      this.fail('it ran early for fromFinish()');
  }

  ended() {
    this.lastEnd = this.world.clock.monotonic();
  }

  finished() {
    if (this.finishes++ > 0) this.fail('it finished twice');
    if (this.live.size > 0) this.fail('it finished during a run');
    const { ledger, plan } = this;
    ledger.update();
    if (ledger.hasSlotAhead && !(this.starts >= plan.times)) this.fail('it finished with a slot left');
    ledger.follow(NO_PLAN);
  }

  /** Everything that is due has fired. */
  check() {
    const { job, ledger, world, plan } = this;
    // The slots after the last are none.
    if (this.starts >= plan.times) ledger.waive(true);
    ledger.confirm(job.state === 'running');
    if (job.nextRun < world.clock.now() - 1) this.fail('it is overdue');
    if (plan.pause && job.state === 'scheduled' && !job.nextRun) this.fail('fromFinish() has stalled');
    const mayWait = job.state === 'running' || ledger.isHeld || (this.isCancelled && this.finishes === 0);
    if (!mayWait && ledger.owed.length > 0) this.fail(`nothing was heard of the slots ${ledger.owed}`);
  }
}
