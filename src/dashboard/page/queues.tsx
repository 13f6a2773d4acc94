import type { JSX } from 'preact';
import type { Overview } from '../views.js';
import { counted } from './format.js';
import { Badge, Empty, Table } from './parts.js';

/** The queues of this process. */
export function Queues({ overview: { queues, queueCount } }: { overview: Overview }): JSX.Element {
  return (
    <section class="card" aria-label="Queues">
      {queues.length === 0 ? (
        <Empty title="There are no queues">A queue appears here once your application has made it.</Empty>
      ) : (
        <Table columns={['Queue', 'Running', 'Waiting']}>
          {queues.map(({ name, running, concurrency, size, isPaused }) => (
            <tr key={name}>
              <th scope="row">
                <div class="title">
                  <strong>{name}</strong> {isPaused && <Badge kind="paused" />}
                </div>
              </th>
              <td>
                {counted(running, 'task')}{' '}
                <span class="quiet">{concurrency === null ? 'with no limit' : `of ${concurrency} at once`}</span>
              </td>
              <td>{size === 0 ? <span class="quiet">None waiting</span> : `${size.toLocaleString('en')} waiting`}</td>
            </tr>
          ))}
        </Table>
      )}
      {queueCount > queues.length && (
        <p class="pager quiet">There are {counted(queueCount - queues.length, 'more queue')}.</p>
      )}
    </section>
  );
}
