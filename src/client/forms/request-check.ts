import { ShrError } from '../../protocol/errors.js'
import { targetKey } from '../../protocol/global-state.js'
import {
  checkName,
  type CheckRequest,
  type CheckResult,
  type FileDescription,
  type FormIssue,
} from '../../protocol/http/check.js'
import { callHeader } from '../../protocol/http/reply.js'
import { serialize } from '../../protocol/values/serialize.js'
import type { Client } from '../client.js'
import { unlessAborted } from '../connection/abortable.js'
import type { CallOptions, ClientCall, Target } from '../options.js'

/** `FormData` names a plain `Blob` in the same way. */
function describeFile(file: Blob): FileDescription {
  const { name = 'blob', type, size } = file as Partial<File> & Blob
  return { name, type, size }
}

/** Turns a call with the arguments `[name, value]` into a check. */
function routeToCheck(call: ClientCall): void {
  const [name, input] = call.args as [string, unknown]
  const files: Blob[] = []
  const [value, revive] = serialize(input, call.codecs, files)
  const request: CheckRequest = { value, revive, files: files.map(describeFile) }
  call.body = JSON.stringify(request)
  call.path = `/${checkName}?name=${encodeURIComponent(name)}`
  // Keeps a backend that has no checks from running a route such as `POST /{slug}` instead.
  call.headers.set(callHeader, encodeURIComponent(JSON.stringify({ name: checkName })))
  call.alone = true
}

const checkTarget: Target = { name: checkName, route: routeToCheck }

/**
 * Asks the backend what is wrong with a value for the function `name`. Returns no issues if it gets
 * no answer, because the real call makes every check again and reports its own failure.
 */
export async function requestCheck(
  client: Client,
  name: string,
  value: unknown,
  options: CallOptions,
): Promise<FormIssue[]> {
  const check = { [targetKey]: checkTarget } as unknown as (...args: unknown[]) => CheckResult
  // The call's own time limit would not end a wait inside client middleware.
  const deadline = options.timeout ? AbortSignal.timeout(options.timeout) : undefined
  try {
    const result = await unlessAborted(client(check, options)(name, value), deadline)
    return Array.isArray(result?.issues) ? result.issues : []
  } catch (error) {
    if (error instanceof ShrError && error.code === 'SETUP') throw error
    return []
  }
}
