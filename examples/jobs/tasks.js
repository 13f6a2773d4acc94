// The functions that jobs.yaml names.

export async function sendReport(recipient) {
  console.log(`Sending the report to ${recipient}`);
}

// A job without `args` gets the run, with its signal.
export async function cleanUp(run) {
  for (const table of ['sessions', 'drafts']) {
    console.log(`Cleaning up ${table}`);
    await run.sleep('1s');
  }
}

// In a thread, so that it neither blocks the other jobs nor outlasts its timeout.
export function reindex() {
  const words = Array.from({ length: 100_000 }, (_, index) => index.toString(36));
  console.log(`Indexed ${new Set(words.sort()).size} words`);
}

export function lightsOn() {
  console.log('Lights on');
}
