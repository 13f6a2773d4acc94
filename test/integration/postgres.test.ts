import { createPostgresBackend, Queue } from 'bullmq';
import { Pool } from 'pg';
import { bullmqSuite } from './bullmq.js';
import { startPostgres } from './servers.js';

async function setFormat(connectionString, name, format) {
  const queue = new Queue(name, { connection: { connectionString, migrate: true } }, createPostgresBackend);
  await queue.waitUntilReady();
  await queue.getBackend().setQueueMeta({ format });
  await queue.close();
}

bullmqSuite(startPostgres, {
  setFormat,
  async ownClient(connectionString) {
    // A pool of the application's is not migrated by BullMQ, and has to find its schema.
    await setFormat(connectionString, 'migrated', 1);
    const connection = new Pool({ connectionString, options: '-c search_path=bullmq' });
    return {
      connection,
      isOpen: async () => (await connection.query('SELECT 1')).rowCount === 1,
      close: () => connection.end(),
    };
  },
});
