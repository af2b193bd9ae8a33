// A `@rest` body that is itself a file, as `curl --data-binary` or `fetch(url, { body: file })` sends it.
import { PassThrough } from 'node:stream'
import type { FunctionEntry } from '../../../protocol/function-table.js'
import type { CallScope } from '../../call/call-scope.js'
import { membersOf } from '../fields/field-types.js'
import { pipeUpload } from './upload-stream.js'
import { Spool } from './upload-storage.js'

export function takesOneFile({ params }: FunctionEntry, bodyParam: string): boolean {
  const { fields = [] } = params.find(({ name }) => name === bodyParam) ?? {}
  const members = membersOf(fields)
  return members.includes('file') && members.every((member) => typeof member === 'string')
}

/** Stores the body as an upload is stored. Returns `undefined` if there is none. */
export async function readFileBody(call: CallScope, name: string): Promise<File | undefined> {
  const type = call.headers['content-type']
  const content = new PassThrough().on('error', () => {})
  if (call.request.body === undefined) content.end()
  else pipeUpload(call, content, (error) => content.destroy(error as Error))
  const spool = new Spool()
  call.onFinish(() => spool.remove())
  const file = await spool.take(content, name, type ?? 'application/octet-stream')
  return file.size === 0 && type === undefined ? undefined : file
}
