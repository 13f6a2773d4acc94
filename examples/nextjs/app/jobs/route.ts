import { scheduler } from '../../scheduler';

export async function GET() {
  // `next dev` reloads routes but not the instrumentation, so an edit to the jobs takes effect at the next request here.
  if (process.env.NODE_ENV === 'development') await import('../../jobs');
  return Response.json(scheduler.jobs());
}
