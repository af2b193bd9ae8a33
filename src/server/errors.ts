// The errors that the backend itself raises, each with its HTTP status.
import { ShrError } from '../protocol/errors.js'
import type { Limits } from '../protocol/limits.js'

export { describeProblems, invalidArguments } from '../protocol/schemas/invalid.js'

export const badRequest = (message: string) => new ShrError('BAD_REQUEST', message)

export const unknownFunction = (name: string) =>
  new ShrError('UNKNOWN_FUNCTION', `No function is at ${JSON.stringify(name.slice(0, 200))}`, {
    status: 404,
  })

export const tooLarge = (what: string, limit: keyof Limits, limits: Limits) =>
  new ShrError('TOO_LARGE', `${what} is over limits.${limit}, which is ${limits[limit]}`, {
    status: 413,
  })

export const tooDeep = ({ depth }: Limits) =>
  badRequest(`A value is nested deeper than limits.depth, which is ${depth}`)

export const bodyTimeout = ({ bodyTimeout }: Limits) =>
  new ShrError('BODY_TIMEOUT', `The body did not arrive within ${bodyTimeout} ms`, { status: 408 })

export const unsupportedMedia = (message: string) =>
  new ShrError('UNSUPPORTED_MEDIA_TYPE', message, { status: 415 })

export const unavailable = (message: string) =>
  new ShrError('UNAVAILABLE', message, { status: 503 })

/** Ends a call whose client has gone, without logging an error. No client ever receives it. */
export const clientDisconnected = () => new ShrError('ABORTED', 'The caller left', { status: 499 })
