// The statements of `backend.ts`. Those for many rows take them as a JSON array.

import { HISTORY_LENGTH, PAGE_LENGTH } from '../backend.js';
import { CLOCK, HAS_CHOSEN_KEY, RECORD_ID } from './tables.js';

const SELECT = 'SELECT channel, id, due_at, holder, lease_end, data, progress, has_failed FROM everwhen_items';
const INSERT =
  'INSERT INTO everwhen_items (channel, id, due_at, data) VALUES (?, ?, ?, ?) ON CONFLICT (channel, id) DO';
const HELD = 'WHERE channel = ? AND id = ? AND holder = ? AND data = coalesce(?, data)';
const LAST_RUN = '(SELECT coalesce(max(number), 0) FROM everwhen_history WHERE channel = ?)';
const page = (filter: string): string => `${SELECT} ${filter} channel = ? AND id > ? ORDER BY id LIMIT ${PAGE_LENGTH}`;
/** It deletes a thousand rows at most, so that a million do not block the event loop or lock the file for long. */
const removeSome = (filter: string): string => `DELETE FROM everwhen_items WHERE rowid IN
  (SELECT rowid FROM everwhen_items WHERE channel = ? AND holder IS NULL ${filter} LIMIT 1000)`;

/** The statements, by what they do. */
export const SQL = {
  NOW: `SELECT ${CLOCK}`,
  JOBS: 'SELECT job FROM everwhen_changes',
  LAST_CHANGE: 'SELECT max(version) FROM everwhen_changes',
  CHANGES: 'SELECT job, version FROM everwhen_changes WHERE version > ? ORDER BY version',
  READ_JOBS: `SELECT (SELECT channel FROM everwhen_items WHERE channel = 'sends/' || job.value) AS sends,
    (SELECT json_group_object(name, value) FROM everwhen_notes WHERE channel = 'slots/' || job.value) AS notes,
    (SELECT coalesce(progress, data) FROM everwhen_items WHERE channel = 'slots/' || job.value AND id = '${RECORD_ID}') AS record
    FROM json_each(?) AS job ORDER BY job.key`,
  NOTE: 'INSERT OR REPLACE INTO everwhen_notes SELECT ?, key, value FROM json_each(?)',
  ITEM: `${SELECT} WHERE channel = ? AND id = ?`,
  CHOSEN: `${SELECT} WHERE ${HAS_CHOSEN_KEY} AND id = ?`,
  LAPSED: `${SELECT} WHERE channel = ? AND holder IS NOT NULL AND lease_end <= ? ORDER BY lease_end LIMIT ?`,
  DUE: `${SELECT} WHERE channel = ? AND holder IS NULL AND due_at <= ? ORDER BY due_at, rowid LIMIT ?`,
  NEXT_DUE: `SELECT (SELECT min(due_at) FROM everwhen_items WHERE channel = ? AND holder IS NULL) AS due,
    (SELECT min(lease_end) FROM everwhen_items WHERE channel = ? AND holder IS NOT NULL) AS lease`,
  COUNT: 'SELECT count(*) FROM everwhen_items WHERE channel = ? ',
  PAGE: {
    all: page('WHERE'),
    claimed: page('INDEXED BY everwhen_claimed WHERE holder IS NOT NULL AND'),
    failed: page('WHERE has_failed AND'),
  },
  ADD: `${INSERT} NOTHING`,
  PUT: `${INSERT} UPDATE SET data = excluded.data, due_at = excluded.due_at, has_failed = 0`,
  TAKE: 'UPDATE everwhen_items SET holder = ?, lease_end = ? WHERE channel = ? AND id IN (SELECT value FROM json_each(?))',
  KEEP: `UPDATE everwhen_items SET lease_end = ?, progress = coalesce(?, progress) ${HELD}`,
  RELEASE: `UPDATE everwhen_items SET holder = NULL, lease_end = NULL, due_at = ?, progress = ?, has_failed = ? ${HELD}`,
  FINISH: `DELETE FROM everwhen_items ${HELD}`,
  REMOVE: 'DELETE FROM everwhen_items WHERE channel = ? AND id = ?',
  REMOVE_SOME: removeSome(''),
  REMOVE_EXPIRED: removeSome('AND due_at <= ? AND has_failed'),
  HISTORY: 'SELECT entry FROM everwhen_history WHERE channel = ? ORDER BY number DESC',
  LOG: `INSERT INTO everwhen_history SELECT ?, ${LAST_RUN} + key + 1, value FROM json_each(?)`,
  PRUNE_LOG: `DELETE FROM everwhen_history WHERE channel = ? AND number <= ${LAST_RUN} - ${HISTORY_LENGTH}`,
  CLEAR_LOG: 'DELETE FROM everwhen_history WHERE channel = ?',
} as const;
