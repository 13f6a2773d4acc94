// The list of jobs, and the view of one.

import type { JSX } from 'preact';
import type { JobDetail, JobsPage, JobView, Overview } from '../views.js';
import { usePolled } from './api.js';
import { Filters, jobQuery, NoJobs } from './filters.js';
import { Empty, JobActions, JobBadges, Loaded, NextRun, Outcomes, Pager, Run, Table, When } from './parts.js';
import { linkTo, type Route } from './route.js';
import { Trouble } from './status.js';

function Tags({ job }: { job: JobView }): JSX.Element {
  return (
    <>
      {job.tags.map((tag) => (
        <a key={tag} class="tag" href={linkTo({ tag })}>
          {tag}
        </a>
      ))}
    </>
  );
}

function Row({ job }: { job: JobView }): JSX.Element {
  return (
    <tr>
      <th scope="row">
        <div class="title">
          <a href={linkTo({ view: 'job', key: job.key })}>{job.name}</a>
          <JobBadges job={job} />
          <Tags job={job} />
        </div>
        {job.description !== 'never' && <p class="quiet sentence">{job.description}</p>}
      </th>
      <td>
        <Outcomes runs={job.runs} />
      </td>
      <td>
        <NextRun job={job} />
      </td>
      <td>
        <JobActions job={job} />
      </td>
    </tr>
  );
}

/** A page of jobs, and below it the failures of jobs that have ended. */
export function Jobs({ route, overview }: { route: Route; overview: Overview }): JSX.Element {
  const polled = usePolled<JobsPage>(`jobs?${jobQuery(route)}`);
  return (
    <>
      <section class="card" aria-label="Jobs">
        <Filters route={route} tags={polled.data?.tags} />
        <Loaded polled={polled}>
          {(page) =>
            page.jobs.length === 0 ? (
              <NoJobs route={route} />
            ) : (
              <>
                <Table columns={['Job', 'Recent runs', 'Next run']} hasActions>
                  {page.jobs.map((job) => (
                    <Row key={job.key} job={job} />
                  ))}
                </Table>
                <Pager paging={page} />
              </>
            )
          }
        </Loaded>
      </section>
      {overview.pastFailures.length > 0 && (
        <section class="card">
          <h2>Jobs that ended with a failure</h2>
          <ol class="runs">
            {overview.pastFailures.map((run) => (
              <Run key={run.name + run.startedAt} run={run} title={run.name} />
            ))}
          </ol>
        </section>
      )}
    </>
  );
}

function Detail({ job }: { job: JobDetail }): JSX.Element {
  const longest = Math.max(...job.runs.map(({ duration }) => duration));
  return (
    <>
      <section class="card job">
        <header>
          <div>
            <h2 class="title">
              {job.name} <JobBadges job={job} /> <Tags job={job} />
            </h2>
            <p class="quiet sentence">
              {job.description === 'never' ? 'It has no schedule, and runs when it is asked to' : job.description}
            </p>
            {job.purpose && <p>{job.purpose}</p>}
          </div>
          <JobActions job={job} isMain />
        </header>
        <Trouble job={job} />
      </section>
      <div class="columns">
        <section class="card">
          <h2>Latest runs</h2>
          {job.runs.length === 0 && (
            <Empty title="No runs yet">Runs are recorded from when the application started.</Empty>
          )}
          <ol class="runs">
            {job.runs.map((run) => (
              <Run key={run.startedAt + run.status} run={run} longest={longest} />
            ))}
          </ol>
        </section>
        <section class="card">
          <h2>Coming up</h2>
          {job.upcoming.length === 0 && <Empty title="Nothing is planned" />}
          <ol class="upcoming">
            {job.upcoming.map((slot) => (
              <li key={slot}>
                <When at={slot} zone={job.zone} />
              </li>
            ))}
          </ol>
        </section>
      </div>
    </>
  );
}

/** One job, with its latest runs and its next slots. */
export function Job({ route }: { route: Route }): JSX.Element {
  const polled = usePolled<JobDetail>(`jobs/${encodeURIComponent(route.key ?? '')}`);
  return (
    <>
      <p>
        <a href={linkTo({})}>← All jobs</a>
      </p>
      <Loaded polled={polled}>{(job) => <Detail job={job} />}</Loaded>
    </>
  );
}
