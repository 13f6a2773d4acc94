// Draws a month and one of its days, and lets the keyboard move between days.

globalThis.Calendar = class Calendar {
  static #TIMES_IN_CELL = 2;
  static #TIMES_IN_LIST = 300;
  static #STEPS = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -7, ArrowDown: 7 };
  static #MONTH_STEPS = { PageUp: -1, PageDown: 1 };
  #weeks = document.getElementById('weeks');
  #onPick;

  constructor(onPick) {
    this.#onPick = onPick;
  }

  /** The same day some months on, or the last day of a month that lacks it. */
  static addMonths(day, months) {
    const date = new Date(day * Zone.DAY);
    const [year, month] = [date.getUTCFullYear(), date.getUTCMonth() + months];
    return Math.min(Date.UTC(year, month, date.getUTCDate()), Date.UTC(year, month + 1, 0)) / Zone.DAY;
  }

  /** Strings among the children become text nodes, never markup. */
  static #element(tag, properties, ...children) {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children);
    return element;
  }

  static #dateText(day, options) {
    return new Date(day * Zone.DAY).toLocaleDateString('en-GB', { timeZone: 'UTC', ...options });
  }

  static #countText(instants) {
    if (!instants)
      return `Beyond the first ${Slots.LIMIT.toLocaleString('en')} slots, which is as far as this page looks`;
    return instants.length === 1 ? '1 slot' : `${instants.length.toLocaleString('en')} slots`;
  }

  /** Shows the month of the picked day. */
  show({ zone, slots, today, picked }) {
    const first = picked - new Date(picked * Zone.DAY).getUTCDate() + 1;
    const days = Array.from({ length: Calendar.addMonths(first, 1) - first }, (_, index) => {
      const day = first + index;
      const [start, end] = [zone.startOf(day), zone.startOf(day + 1)];
      return { day, instants: slots.between(start, end), change: zone.changeIn(start, end) };
    });

    const cells = Array.from({ length: (new Date(first * Zone.DAY).getUTCDay() + 6) % 7 }, () => '');
    cells.push(...days.map((facts) => this.#dayButton(facts, zone, today, picked)));
    const rows = Array.from({ length: Math.ceil(cells.length / 7) }, (_, week) =>
      Calendar.#element(
        'tr',
        {},
        ...cells.slice(week * 7, week * 7 + 7).map((cell) => Calendar.#element('td', {}, cell)),
      ),
    );
    const hadFocus = this.#weeks.contains(document.activeElement);
    this.#weeks.replaceChildren(...rows);
    if (hadFocus) this.#weeks.querySelector('[aria-pressed="true"]').focus();

    // Screen readers announce the heading at each write.
    const [heading, month] = [
      document.getElementById('month'),
      Calendar.#dateText(first, { month: 'long', year: 'numeric' }),
    ];
    if (heading.textContent !== month) heading.textContent = month;
    this.#showDay(days[picked - first], zone);
  }

  #dayButton({ day, instants, change }, zone, today, picked) {
    const span = (className, text) => Calendar.#element('span', { className }, text);
    const button = Calendar.#element('button', {
      type: 'button',
      disabled: day < today,
      tabIndex: day === picked ? 0 : -1,
    });
    const label = [Calendar.#dateText(day, { dateStyle: 'long' }), Calendar.#countText(instants), change?.text];
    button.setAttribute('aria-label', label.filter(Boolean).join('. '));
    button.setAttribute('aria-pressed', day === picked);
    if (day === today) button.setAttribute('aria-current', 'date');
    button.classList.toggle('has-slots', instants?.length > 0);
    button.classList.toggle('unknown', !instants);

    button.append(span('date', Calendar.#dateText(day, { day: 'numeric' })));
    if (change) button.append(span('shift', change.shift));
    if (instants?.length > Calendar.#TIMES_IN_CELL) button.append(span('slot', `${instants.length}×`));
    else button.append(...(instants ?? []).map((instant) => span('slot', zone.timeText(instant).slice(0, 5))));

    button.addEventListener('click', () => this.#onPick(day));
    button.addEventListener('keydown', (event) => this.#move(event, day));
    return button;
  }

  #move(event, day) {
    const [days, months] = [Calendar.#STEPS[event.key], Calendar.#MONTH_STEPS[event.key]];
    if (!(days || months) || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    this.#onPick(days ? day + days : Calendar.addMonths(day, months));
  }

  #showDay({ day, instants, change }, zone) {
    const listed = instants?.slice(0, Calendar.#TIMES_IN_LIST) ?? [];
    const items = listed.map((instant) =>
      Calendar.#element(
        'li',
        {},
        Calendar.#element('time', { dateTime: new Date(instant).toISOString() }, zone.timeText(instant)),
        ' ',
        Calendar.#element('span', {}, `UTC${zone.offsetText(instant)}`),
      ),
    );
    if (change) {
      const position = listed.filter((instant) => instant < change.at).length;
      items.splice(position, 0, Calendar.#element('li', { className: 'change' }, change.text));
    }
    const cut = listed.length < instants?.length ? `, of which the first ${listed.length} are` : '';
    document.getElementById('day').textContent = Calendar.#dateText(day, {
      weekday: 'long',
      day: 'numeric',
      month: 'long',
    });
    document.getElementById('day-summary').textContent = Calendar.#countText(instants) + cut;
    document.getElementById('day-slots').replaceChildren(...items);
  }
};
