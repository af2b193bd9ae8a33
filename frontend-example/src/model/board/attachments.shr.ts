import { randomUUID } from 'node:crypto'
import { lib } from 'shrpc'
import type { FileOperations } from '../file-operations'
import { sql } from './database'
import { notFound } from './not-found'
import type { TaskId } from './tasks.shr'

const files = () => lib<FileOperations>('Attachments')

/**
 * Gives a task its one attachment.
 * @guard signedIn
 * @invalidates tasks
 */
export async function attach(id: TaskId, /** @maxSize 10MB */ file: File) {
  // The caller's name for the file is only shown. On disk it gets one of ours.
  const stored = randomUUID()
  await files().write(stored, file)
  const updated = await sql`UPDATE tasks SET attachment = ${file.name}, file = ${stored}
    WHERE id = ${id} AND file IS NULL RETURNING id`
  if (updated.length === 0) {
    await files().remove(stored)
    return notFound('task without an attachment')
  }
}

/**
 * Downloads a task's attachment. The route lets a plain link do it.
 * @guard signedIn
 * @route GET /tasks/{id}/attachment
 */
export async function download(id: TaskId) {
  const [row] = await sql<{ attachment: string; file: string }>`SELECT attachment, file FROM tasks
    WHERE id = ${id} AND file IS NOT NULL`
  const content = row && (await files().read(row.file))
  return content ? new File([content], row.attachment) : notFound('attachment')
}
