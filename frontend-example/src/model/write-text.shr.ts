import { lib } from 'shrpc'
import type { FileName, FileOperations } from './file-operations'

/**
 * Writes text to a file on the server.
 * @public
 */
export default async function writeText(name: FileName, /** @maxLength 10000 */ text: string) {
  await lib<FileOperations>('FileOperations').write(name, text)
  lib('BackendLogger').log(`Wrote ${text.length} characters to ${name}`)
}
