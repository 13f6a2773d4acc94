// The frame of the page: its header, its banners, and the view that the URL names.

import { type JSX, render } from 'preact';
import { useEffect, useMemo, useState } from 'preact/hooks';
import type { Overview } from '../views.js';
import { ROOT, usePolled } from './api.js';
import { relative, VIEWER_ZONE } from './format.js';
import { Job, Jobs } from './jobs.js';
import { Loaded, Session } from './parts.js';
import { Queues } from './queues.js';
import { linkTo, type Route, useRoute } from './route.js';
import { Others, Sent } from './sent.js';
import { Status, verdictOf } from './status.js';
import { Timeline } from './timeline.js';

const MESSAGE_TIME = 6000;

/** The server's time, which goes on between its answers. */
function useNow(answeredAt: string | undefined): number {
  const lead = useMemo(() => (answeredAt ? Date.parse(answeredAt) - Date.now() : 0), [answeredAt]);
  const [, setTicks] = useState(0);
  useEffect(() => {
    const timer = setInterval(() => setTicks((ticks) => ticks + 1), 1000);
    return () => clearInterval(timer);
  }, []);
  return Date.now() + lead;
}

function Tabs({ route, hasStore }: { route: Route; hasStore: boolean }): JSX.Element {
  const tabs = {
    '': 'Jobs',
    timeline: 'Timeline',
    queues: 'Queues',
    ...(hasStore && { sent: 'Sent', others: 'Elsewhere' }),
  };
  const current = route.view === 'job' ? '' : (route.view ?? '');
  return (
    <nav aria-label="Views">
      {Object.entries(tabs).map(([view, label]) => (
        <a key={view} href={linkTo({ view })} aria-current={view === current ? 'page' : undefined}>
          {label}
        </a>
      ))}
    </nav>
  );
}

function View({ route, overview }: { route: Route; overview: Overview }): JSX.Element {
  if (route.view === 'job') return <Job key={route.key} route={route} />;
  const views = new Map([
    ['timeline', <Timeline key="timeline" route={route} />],
    ['queues', <Queues key="queues" overview={overview} />],
    ['sent', <Sent key="sent" route={route} />],
    ['others', <Others key="others" route={route} />],
  ]);
  const view = views.get(route.view ?? '');
  return (
    <>
      <Status overview={overview} isFull={!view && route.state !== 'failing'} />
      {view ?? <Jobs route={route} overview={overview} />}
    </>
  );
}

function App(): JSX.Element {
  const route = useRoute();
  const polled = usePolled<Overview>('overview');
  const { data: overview, error } = polled;
  const now = useNow(overview?.now);
  const [message, setMessage] = useState<{ text: string; isFailure?: boolean }>();
  const say = (text: string, isFailure?: boolean): void => setMessage({ text, isFailure });
  const title = [
    error ? (error.status === 0 ? 'Disconnected' : error.message) : overview && verdictOf(overview)[1],
    overview?.name ?? 'Jobs',
  ]
    .filter(Boolean)
    .join(' · ');
  useEffect(() => {
    document.title = title;
  }, [title]);
  useEffect(() => {
    const timer = setTimeout(() => setMessage(undefined), MESSAGE_TIME);
    return () => clearTimeout(timer);
  }, [message]);
  // The link that was followed is gone, so the keyboard and a screen reader go on from the top of the new view.
  const isJob = route.view === 'job';
  useEffect(() => {
    if (isJob) document.querySelector('main')?.focus();
  }, [isJob]);

  return (
    <Session.Provider value={{ now, mayWrite: overview?.access === 'write', say }}>
      <header class="top">
        <h1>
          {overview?.name ?? 'Jobs'} <span class="quiet">everwhen</span>
        </h1>
        <Tabs route={route} hasStore={overview?.hasStore === true} />
        <p class="quiet session">
          {overview?.access === 'read' && (
            <span>Read-only {overview.signIn && <a href={ROOT + overview.signIn}>Sign in</a>}</span>
          )}
          <span>Times in {VIEWER_ZONE.replaceAll('_', ' ')}</span>
        </p>
      </header>
      <main tabIndex={-1} class={error ? 'stale' : ''}>
        {error?.status === 0 && overview && (
          <p class="banner warning" role="alert">
            <strong>Disconnected.</strong> This is how things stood{' '}
            <span aria-hidden="true">{relative(Date.parse(overview.now), now)}</span>
            <span class="unseen">at the last answer</span>. The page keeps trying.
          </p>
        )}
        <Loaded polled={polled}>{(data) => <View route={route} overview={data} />}</Loaded>
      </main>
      <div role="status">{message && <p class={`toast ${message.isFailure ? 'bad' : ''}`}>{message.text}</p>}</div>
    </Session.Provider>
  );
}

const root = document.getElementById('app') as HTMLElement;
root.replaceChildren();
render(<App />, root);
