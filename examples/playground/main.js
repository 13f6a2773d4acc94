// Joins the fields to everwhen and the calendar. Run `npm run build`, and open index.html.

const byId = (id) => document.getElementById(id);
const view = { zone: undefined, slots: undefined, today: 0, picked: 0 };
const calendar = new Calendar(pick);

function readPlace() {
  const [, lat, lon] = /^\s*([-+]?[\d.]+)[\s,]+([-+]?[\d.]+)\s*$/.exec(byId('place').value) ?? [];
  if (!lon) throw new Error('Give the place as latitude and longitude, such as 52.5, 13.4.');
  return { lat: Number(lat), lon: Number(lon) };
}

/** The typed schedule. Only one that follows the sun is given a place. */
function readSchedule() {
  // Cron's H is hashed from the job's id.
  const schedule = new everwhen.Scheduler({ zone: byId('zone').value }).schedule(byId('text').value).id('playground');
  try {
    schedule.next();
    return schedule;
  } catch (error) {
    if (error.code !== 'INVALID_LOCATION') throw error;
    byId('place-field').hidden = false;
    return schedule.location(readPlace());
  }
}

function showReading(description, problem) {
  byId('description').textContent = description;
  byId('text').setAttribute('aria-invalid', Boolean(problem) && byId('place-field').hidden);
  byId('place').setAttribute('aria-invalid', Boolean(problem));
  byId('problem').hidden = !problem;
  byId('problem').replaceChildren(problem?.message ?? '');
  if (!problem?.quote) return;
  const [before, place, after] = problem.quote;
  const [line, mark] = [document.createElement('code'), document.createElement('mark')];
  // A phrase that ends too soon is marked where the rest is missing.
  mark.append(place || ' ');
  line.append(before, mark, after);
  byId('problem').prepend(line);
}

function showError(error) {
  showReading('', new Problem(error, byId('text').value));
  view.slots = new Slots([]);
}

function nextSlotDay() {
  const slot = view.slots.firstFrom(view.zone.startOf(view.picked + 1));
  return slot === undefined ? undefined : view.zone.dayOf(slot);
}

// Not `disabled`, which would drop the focus of the button that was just pressed.
function aim(id, day) {
  byId(id).setAttribute('aria-disabled', day === undefined);
  byId(id).onclick = () => day !== undefined && pick(day);
}

function draw() {
  const { zone, today, picked } = view;
  const isFirstMonth = picked - new Date(picked * Zone.DAY).getUTCDate() < today;
  calendar.show(view);
  aim('previous-month', isFirstMonth ? undefined : Calendar.addMonths(picked, -1));
  aim('next-month', Calendar.addMonths(picked, 1));
  aim('next-change', zone.nextChangeDay(picked));
  aim('next-slot', nextSlotDay());
}

function pick(day) {
  view.picked = Math.max(day, view.today);
  try {
    draw();
  } catch (error) {
    // Slots are found lazily, so a search can fail months ahead.
    showError(error);
    draw();
  }
}

function update() {
  view.zone = new Zone(byId('zone').value);
  view.today = view.zone.dayOf(Date.now());
  view.slots = new Slots([]);
  byId('place-field').hidden = true;
  try {
    const schedule = byId('text').value.trim() ? readSchedule() : undefined;
    if (schedule) view.slots = new Slots(schedule);
    const hasNoSlot = schedule && view.slots.firstFrom(0) === undefined;
    showReading(`${schedule?.describe() ?? ''}${hasNoSlot ? ' (no slot is left)' : ''}`);
  } catch (error) {
    showError(error);
  }
  pick(view.picked);
}

function start() {
  const hostZone = new Intl.DateTimeFormat().resolvedOptions().timeZone;
  const zones = new Set(['UTC', ...[hostZone, ...Intl.supportedValuesOf('timeZone')].sort()]);
  byId('zone').append(...[...zones].map((name) => new Option(name.replaceAll('_', ' '), name)));
  byId('zone').value = hostZone;
  for (const id of ['text', 'zone', 'place']) byId(id).addEventListener('input', update);

  const samples = byId('samples').querySelectorAll('button');
  for (const sample of samples) {
    sample.addEventListener('click', () => {
      byId('text').value = sample.textContent;
      update();
    });
  }
  samples[0].click();
}

if (globalThis.everwhen) start();
else byId('unbuilt').hidden = false;
