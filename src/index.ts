export { $, configure, rpc, type Client } from './client/client.js'
export { endpoint, type Endpoint } from './client/http/endpoint.js'
export { lib } from './client/lib.js'
export type {
  CallOptions,
  ClientCall,
  ClientMiddleware,
  ReconnectOptions,
} from './client/options.js'
export type { BackendLogger, Call, CookieOptions, Token } from './protocol/api/call.js'
export type { Channel, Connection, ConnectionState, MessageCodec } from './protocol/api/channel.js'
export { ShrError, type BuiltInCode, type BuiltInError, type Problem } from './protocol/errors.js'
export type { Events, Subscription } from './protocol/api/events.js'
export type { Live } from './protocol/api/live.js'
export type { SafeResult } from './protocol/api/remote-types.js'
export { invalid } from './protocol/schemas/invalid.js'
export type { StandardSchema } from './protocol/schemas/standard-schema.js'
export { validated } from './protocol/schemas/validated.js'
export type { Codec } from './protocol/values/wire-format.js'
