// `POST /@check`: runs a call's middleware, guards and argument checks, and never its function.
//
// Where the function would run, a check throws `CHECK_ONLY`. Middleware therefore never sees a
// success: it cannot cache a missing result, commit a transaction or reset a count of failed sign-ins.
import { ShrError } from '../../protocol/errors.js'
import type { FunctionEntry } from '../../protocol/function-table.js'
import type { CheckRequest, CheckResult, FormIssue } from '../../protocol/http/check.js'
import type { Reply, ReplyHeaders } from '../../protocol/http/reply.js'
import { decodeArguments } from '../arguments/decode-arguments.js'
import { readJson } from '../arguments/body/json-body.js'
import type { Parts } from '../arguments/body/multipart-upload.js'
import { CallScope, type NestedRequest } from '../call/call-scope.js'
import { currentCall } from '../call/current-call.js'
import { withLog } from '../call/envelope.js'
import { runPipeline } from '../call/pipeline.js'
import { errorReply, jsonReply } from '../call/respond.js'
import { badRequest, tooLarge, unknownFunction } from '../errors.js'
import type { BackendState } from '../state.js'
import { createDescribedFile, isFileDescription } from './described-file.js'
import { isProblemList, toIssue } from './issues.js'

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null

/** Returns the parameter's name if the form's value is the argument itself, not keyed by name. */
function soleParameterOf({ params }: FunctionEntry): string | undefined {
  const [first] = params
  return params.length === 1 && !first!.rest ? first!.name : undefined
}

function toParts(call: CallScope, files: unknown, onRead: () => void): Parts {
  const { limits } = call.settings
  if (!Array.isArray(files) || !files.every(isFileDescription)) {
    throw badRequest('Describe each file as { "name": …, "type": …, "size": … }')
  }
  if (files.length > limits.parts) throw tooLarge('The number of files', 'parts', limits)
  return new Map(files.map((file, index) => [`${index}`, [createDescribedFile(file, onRead)]]))
}

function decodeCheck(call: CallScope, body: unknown, onFileRead: () => void): unknown[] {
  if (!isObject(body) || Array.isArray(body)) throw badRequest('Send { "value": … }')
  const { value, revive, files = [] } = body as CheckRequest
  const parts = toParts(call, files, onFileRead)
  const name = soleParameterOf(call.entry)
  if (name !== undefined) {
    const marks = revive === undefined ? undefined : { [name]: revive }
    return decodeArguments(call, { [name]: value }, marks, { parts })
  }
  // Any other value holds no arguments, so each required one is reported.
  if (!isObject(value)) return decodeArguments(call, {}, undefined)
  return decodeArguments(call, value, revive, { parts })
}

async function runCheck(call: CallScope): Promise<Reply> {
  const checkOnly = new ShrError('CHECK_ONLY', 'This was a check, so the function did not run')
  let hasPassed = false
  let hasReadFile = false
  const onFileRead = () => void (hasReadFile = true)
  // A project's own codec may need the call's scope, which the body's events are outside.
  const decode = (body: unknown) => currentCall.run(call, decodeCheck, call, body, onFileRead)

  let failure: unknown = checkOnly
  try {
    // A result can only be a middleware's own, such as a cached one. It is not sent.
    await runPipeline(call, {
      readArguments: () => readJson(call.request, call.settings.limits, decode),
      run() {
        hasPassed = true
        throw checkOnly
      },
    })
  } catch (error) {
    // A rule that reads a file has seen no content, so only the real call can tell.
    if (!hasPassed && !hasReadFile) failure = error
  }

  let issues: FormIssue[] = []
  if (failure !== checkOnly) {
    const problems =
      failure instanceof ShrError && failure.code === 'INVALID_ARGUMENTS' ? failure.data : undefined
    if (!isProblemList(problems)) throw failure
    issues = problems.map((problem) => toIssue(problem, soleParameterOf(call.entry)))
  }
  const body = JSON.stringify({ isOk: true, result: { issues } satisfies CheckResult })
  const reply = jsonReply({ status: 200, body: withLog(call, body) }, call.replyHeaders)
  call.finish(failure)
  return reply
}

/** `name` comes from the URL, so that guards run before the body is read. Throws if it is unknown. */
export function respondToCheck(
  backend: BackendState,
  request: NestedRequest,
  name: unknown,
  headers: ReplyHeaders,
): Promise<Reply> {
  if (typeof name !== 'string') throw badRequest('Name the function: /@check?name=…')
  const match = backend.router.findByName(name)
  if (!match) throw unknownFunction(name)
  const { rawBody } = match.entry
  if (rawBody) throw badRequest(`${name} takes a ${rawBody.type}, which has no rules to check`)
  const call = new CallScope(backend, request, name, match.entry, headers)
  call.isCheck = true
  return runCheck(call).catch((error) => errorReply(call, error))
}
