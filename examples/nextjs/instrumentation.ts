// Next.js calls this once when a server starts, and not while it builds.
// Run `npm install && npm run dev`, and open /jobs.
export async function register() {
  if (process.env.NEXT_RUNTIME === 'nodejs') await import('./jobs');
}
