/** The jobs of the stores in this folder, which were started at 2027-01-06T10:07Z in Europe/Berlin. */
export function declareFixtureJobs(scheduler, fn) {
  const schedules = {
    grid: scheduler.every(7).hours.times(3),
    cron: scheduler.cron('0 9 * * 1-5'),
    paused: scheduler.each.hour,
    done: scheduler.at('2027-01-06T13:00'),
    'cut off': scheduler.at('2027-01-06T12:00'),
    sun: scheduler.each.sunset.location({ lat: 52.5, lon: 13.4 }).offset('-20m').latest('21:00'),
    union: scheduler.schedule(['every thursday at 18:00', scheduler.each.month(8).at(12)]).except('2027-12-25'),
  };
  for (const [id, schedule] of Object.entries(schedules)) schedule.id(id).durable().do(fn);
  scheduler.define('mail', fn);
}
