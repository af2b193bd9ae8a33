// How `$` sends a `FormData` and receives a `Response`. Only stubs that may need this import it.
import { setupError } from '../errors.js'
import type { Codecs } from '../values/wire-format.js'
import { readReply } from './read-reply.js'
import { callHeader } from './reply.js'
import { writeArguments } from './write-arguments.js'

/** In a request: the caller can take a `Response`. In the reply: the status that it had. */
export const responseHeader = 'shrpc-response'

/** The part of a client's call that is used here. */
export interface WebCall {
  readonly name: string
  readonly args: readonly unknown[]
  codecs?: Codecs
  headers: Headers
  body?: BodyInit
  read?: typeof readReply
}

/** Returns a copy of the form, with the other arguments in its part `@args`. */
function writeForm({ name, args, codecs }: WebCall, form: FormData): FormData {
  const others = writeArguments(
    args.filter((argument) => argument !== form),
    codecs,
  )
  if (typeof others !== 'string') throw setupError(`Put the files for ${name} in its FormData`)
  const body = new FormData()
  body.set('@args', others)
  form.forEach((value, key) => body.append(key, value))
  return body
}

/** Prepares a call that may send a form or get a `Response`. `route` moves it to its `@route`. */
export function prepareWebCall<Call extends WebCall>(call: Call, route?: (call: Call) => void) {
  if (call.args.some((argument) => argument instanceof Request)) {
    throw setupError(`${call.name} takes a Request, which $ cannot send. Use fetch`)
  }
  call.read = readWebReply
  call.headers.set(responseHeader, '1')
  const form = call.args.find((argument) => argument instanceof FormData)
  if (!form) return route?.(call)
  call.headers.set(callHeader, encodeURIComponent(JSON.stringify({ name: call.name })))
  call.body = writeForm(call, form)
}

/** Returns the `Response` that the function returned, or else reads the reply as usual. */
async function readWebReply(response: Response, codecs?: Codecs): Promise<unknown> {
  const status = Number(response.headers.get(responseHeader))
  if (!status) return readReply(response, codecs)
  if (status === response.status) return response
  return new Response(response.body, { status, headers: response.headers })
}
