// Converts between a channel's WebSocket frames and its validated messages.
import { ShrError } from '../../protocol/errors.js'
import { isBytes, withMarks, writeWithCodec, type Frame } from '../../protocol/websocket/frames.js'
import type { Upgrade } from '../../protocol/websocket/socket.js'
import { isRefusal } from '../../protocol/function-table.js'
import type { Limits } from '../../protocol/limits.js'
import { decodeMessage } from '../arguments/decode-arguments.js'
import type { CallScope } from '../call/call-scope.js'
import { encodeChecked } from '../call/encode-result.js'
import { parseJson } from '../arguments/body/json-body.js'
import { badRequest, invalidArguments } from '../errors.js'

/** Throws if the message contradicts its type. */
export function writeMessage(call: CallScope, upgrade: Upgrade, message: unknown): Frame[] {
  const { codec, hasControl } = upgrade
  const encoded = encodeChecked(call, call.entry.encode, message, 'message')
  if (!codec && isBytes(message)) return [new Uint8Array(message)]
  const { json = 'null' } = encoded
  const marks = encoded.json === undefined ? '"undefined"' : encoded.revive
  const frames = codec
    ? writeWithCodec(codec, JSON.parse(json), marks && JSON.parse(marks))
    : withMarks(json, marks)
  return hasControl ? frames : frames.slice(-1)
}

function parseFrame(frame: Frame, { codec }: Upgrade, limits: Limits): unknown {
  if (typeof frame === 'string') return parseJson(frame, 'The message', limits)
  // A copy, since the frame may be a view of memory that holds other sockets' data.
  const bytes = new Uint8Array(frame)
  try {
    return codec ? codec.decode(bytes) : bytes
  } catch {
    throw badRequest(`The message is not valid ${codec!.name}`)
  }
}

/** Decodes a frame. Throws an error for the client if it is not a message of the declared type. */
export function readMessage(call: CallScope, upgrade: Upgrade, frame: Frame, marks: unknown) {
  const { entry } = call
  if (!entry.decodeMessage) throw new ShrError('BAD_REQUEST', `${call.name} takes no messages`)
  const message = decodeMessage(call, parseFrame(frame, upgrade, call.settings.limits), marks)
  if (!isRefusal(message)) return message
  throw invalidArguments(
    message.problems.map((problem) => ({ ...problem, path: `message${problem.path}` })),
  )
}
