// What is in the store: the runs that were sent, and the jobs that only other processes have.

import type { JSX } from 'preact';
import type { OthersPage, SentPage, SentView } from '../views.js';
import { usePolled } from './api.js';
import { Choice, Search } from './filters.js';
import { counted } from './format.js';
import { Action, Badge, Empty, Loaded, Outcomes, Pager, Table, When } from './parts.js';
import { queryOf, type Route } from './route.js';

const STATES = [
  ['', 'Any state'],
  ['failed', 'Failed'],
  ['running', 'Running'],
  ['pending', 'Pending'],
] as const;

function Row({ sent }: { sent: SentView }): JSX.Element {
  const { key, job, description, state, nextRun, attempts, error, payload } = sent;
  const query = queryOf({ key });
  return (
    <tr>
      <th scope="row">
        <div class="title">
          <strong>{key}</strong>
          <Badge kind={state} />
        </div>
        <p class="quiet">
          For {job}, sent to run {description}
        </p>
        {error !== null && <pre class="error-text">{error}</pre>}
        {payload !== undefined && (
          <details>
            <summary>Payload</summary>
            <pre>{payload}</pre>
          </details>
        )}
      </th>
      <td>
        {nextRun ? (
          <When at={nextRun} />
        ) : (
          <span class="quiet">{state === 'failed' ? `Gave up after ${counted(attempts, 'attempt')}` : 'Now'}</span>
        )}
      </td>
      <td>
        <div class="actions">
          {state === 'failed' && (
            <Action label="Resend" subject={key} path={`sent/resend?${query}`} done="Resent" isMain />
          )}
          <Action
            label="Discard"
            subject={key}
            path={`sent/discard?${query}`}
            done="Discarded"
            question={`Discard ${key}? It cannot be brought back.`}
          />
        </div>
      </td>
    </tr>
  );
}

/** The first of the runs that were sent, failed ones first. */
export function Sent({ route }: { route: Route }): JSX.Element {
  const { state, key } = route;
  const polled = usePolled<SentPage>(`sent?${queryOf({ state, key })}`);
  return (
    <section class="card" aria-label="Sent runs">
      <search class="filters">
        <Search name="key" label="Find by its whole key" route={route} />
        <Choice name="state" label="State" route={route} options={STATES} />
      </search>
      <Loaded polled={polled}>
        {({ sent, hasMore }) =>
          sent.length === 0 ? (
            <Empty
              title={
                key
                  ? 'Nothing has this key'
                  : state
                    ? `No sent run is ${state === 'failed' ? 'kept as failed' : state}`
                    : 'Nothing has been sent'
              }
            >
              What your application stores with send() stays here until it has run.
            </Empty>
          ) : (
            <>
              <Table columns={['Sent run', 'Next run']} hasActions>
                {sent.map((each) => (
                  <Row key={each.key} sent={each} />
                ))}
              </Table>
              {hasMore && <p class="pager quiet">These are the first {sent.length}. Look for another by its key.</p>}
            </>
          )
        }
      </Loaded>
    </section>
  );
}

/** The jobs in the store that this process does not have. */
export function Others({ route }: { route: Route }): JSX.Element {
  const polled = usePolled<OthersPage>(`others?${queryOf({ offset: route.offset })}`, 5000);
  return (
    <section class="card" aria-label="Jobs of other processes">
      <Loaded polled={polled}>
        {(page) =>
          page.jobs.length === 0 && page.offset === 0 && page.next === null ? (
            <Empty title="This process has every job in the store">
              The runs of all replicas are shown with each job.
            </Empty>
          ) : (
            <>
              <Table columns={['Job that only other processes have', 'Recent runs', 'Next run']}>
                {page.jobs.map(({ id, state, description, nextRun, runs }) => (
                  <tr key={id}>
                    <th scope="row">
                      <div class="title">
                        <strong>{id}</strong> {state !== 'scheduled' && <Badge kind={state} />}
                      </div>
                      <p class="quiet sentence">{description}</p>
                      {runs[0]?.status === 'error' && <pre class="error-text">{runs[0].error}</pre>}
                    </th>
                    <td>
                      <Outcomes runs={runs} />
                    </td>
                    <td>{nextRun ? <When at={nextRun} /> : <span class="quiet">Not scheduled</span>}</td>
                  </tr>
                ))}
              </Table>
              <Pager paging={page} />
            </>
          )
        }
      </Loaded>
    </section>
  );
}
