// The coming day or week, with a row for each job.

import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import type { Timeline as Data } from '../views.js';
import { usePolled } from './api.js';
import { Choice, Filters, jobQuery, NoJobs } from './filters.js';
import { clockTime, DAY, formatted } from './format.js';
import { Loaded, Pager } from './parts.js';
import { linkTo, type Route } from './route.js';

const QUARTER_HOUR = 900_000;

/** Every fourth hour of a day, or every midnight of a week, in the viewer's zone. */
function ticksOf({ from, until }: Data): { at: number; label: string }[] {
  const isWeek = until - from > DAY;
  const ticks = [];
  for (let at = Math.ceil(from / QUARTER_HOUR) * QUARTER_HOUR; at < until; at += QUARTER_HOUR) {
    const date = new Date(at);
    if (date.getMinutes() !== 0 || date.getHours() % (isWeek ? 24 : 4) !== 0) continue;
    ticks.push({
      at,
      label: formatted(at, date.getHours() === 0 ? { weekday: 'short' } : { hour: '2-digit', minute: '2-digit' }),
    });
  }
  return ticks;
}

function Chart({ data }: { data: Data }): JSX.Element {
  const { from, until, step, rows } = data;
  const percent = (length: number): string => `${(100 * length) / (until - from)}%`;
  const ticks = ticksOf(data);
  return (
    <div class="timeline">
      <div class="axis" aria-hidden="true">
        {ticks
          .filter(({ at }) => until - at > (until - from) / 16)
          .map(({ at, label }) => (
            <span key={at} style={{ left: percent(at - from) }}>
              {label}
            </span>
          ))}
      </div>
      {rows.map(({ key, name, description, slots }) => {
        const summary =
          slots.length === 0
            ? 'No run in this time'
            : `${description}, first at ${clockTime(slots[0] as number, from)}`;
        return (
          <div key={key} class="lane">
            <a href={linkTo({ view: 'job', key })} title={description}>
              {name}
            </a>
            <svg role="img" aria-label={summary}>
              {ticks.map(({ at }) => (
                <line key={at} x1={percent(at - from)} x2={percent(at - from)} y1="0" y2="100%" />
              ))}
              {slots.map((slot) => (
                <rect key={slot} x={percent(slot - from)} y="25%" width={percent(step * 0.7)} height="50%" rx="1.5">
                  <title>{clockTime(slot, from)}</title>
                </rect>
              ))}
            </svg>
          </div>
        );
      })}
    </div>
  );
}

/** The timeline, with the same filters as the list of jobs. */
export function Timeline({ route }: { route: Route }): JSX.Element {
  const polled = usePolled<Data>(`timeline?${jobQuery(route)}`, 15_000);
  // The page is drawn again every second, and thousands of marks need not be.
  const chart = useMemo(() => polled.data && <Chart data={polled.data} />, [polled.data]);
  return (
    <section class="card" aria-label="Timeline">
      <Filters route={route} tags={polled.data?.tags}>
        <Choice
          name="span"
          label="Time span"
          route={route}
          options={[
            ['', 'Next 24 hours'],
            ['week', 'Next 7 days'],
          ]}
        />
      </Filters>
      <Loaded polled={polled}>
        {(data) =>
          data.rows.length === 0 ? (
            <NoJobs route={route} />
          ) : (
            <>
              {chart}
              <Pager paging={data} />
            </>
          )
        }
      </Loaded>
    </section>
  );
}
