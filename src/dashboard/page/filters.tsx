import type { ComponentChildren, JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { Empty, PAGE_SIZE } from './parts.js';
import { queryOf, type Route, refine } from './route.js';

const TYPING_PAUSE = 200;
const STATES = {
  failing: 'In trouble',
  running: 'Running',
  scheduled: 'Scheduled',
  paused: 'Paused',
  waiting: 'On demand',
};

/** The query that asks the server for the jobs that a view's filters choose. */
export function jobQuery({ search, tag, state, offset, span }: Route): string {
  return queryOf({ search, tag, state, offset, span, limit: String(PAGE_SIZE) });
}

/** A text field for one parameter of the view, which is set once the typing stops. */
export function Search({ name, label, route }: { name: string; label: string; route: Route }): JSX.Element {
  const [typed, setTyped] = useState<string>();
  const value = route[name] ?? '';
  useEffect(() => {
    if (typed === value) setTyped(undefined);
    if (typed === undefined) return undefined;
    const timer = setTimeout(() => refine({ [name]: typed }), TYPING_PAUSE);
    return () => clearTimeout(timer);
  }, [typed, name, value]);
  return (
    <input
      type="search"
      aria-label={label}
      placeholder={label}
      value={typed ?? value}
      onInput={(event) => setTyped(event.currentTarget.value)}
    />
  );
}

/** A choice for one parameter of the view. The first option stands for leaving it out. */
export function Choice(props: {
  name: string;
  label: string;
  route: Route;
  options: readonly (readonly [value: string, text: string])[];
}): JSX.Element {
  const { name, label, route, options } = props;
  return (
    <select
      aria-label={label}
      value={route[name] ?? ''}
      onChange={(event) => refine({ [name]: event.currentTarget.value })}
    >
      {options.map(([value, text]) => (
        <option key={value} value={value}>
          {text}
        </option>
      ))}
    </select>
  );
}

/** Search, and the filters for state and tag. */
export function Filters({
  route,
  tags = [],
  children,
}: {
  route: Route;
  tags?: readonly string[];
  children?: ComponentChildren;
}): JSX.Element {
  const known = [...new Set([...tags, ...(route.tag ? [route.tag] : [])])];
  return (
    <search class="filters">
      <Search name="search" label="Search by name or tag" route={route} />
      <Choice name="state" label="State" route={route} options={[['', 'Any state'], ...Object.entries(STATES)]} />
      {known.length > 0 && (
        <Choice
          name="tag"
          label="Tag"
          route={route}
          options={[['', 'Any tag'], ...known.map((tag) => [tag, tag] as const)]}
        />
      )}
      {children}
    </search>
  );
}

/** What stands in place of jobs when there are none, or the filters leave none. */
export function NoJobs({ route }: { route: Route }): JSX.Element {
  if (!route.search && !route.tag && !route.state && !route.offset)
    return <Empty title="There are no jobs">A job appears here as soon as your application schedules it.</Empty>;
  return (
    <Empty title="No job matches">
      <button type="button" onClick={() => refine({ search: '', tag: '', state: '' })}>
        Show all jobs
      </button>
    </Empty>
  );
}
