import { lib, ShrError } from 'shrpc'
import type { FileName, FileOperations } from './file-operations'

/**
 * Reads a file on the server.
 * @public
 */
export default async function readText(name: FileName) {
  const file = await lib<FileOperations>('FileOperations').read(name)
  if (!file) return new ShrError('NOT_FOUND', `Nobody has written ${name} yet`, { status: 404 })
  return file.text()
}
