export { ShrError } from './protocol/error.js'
export type { BuiltInError, Problem } from './protocol/error.js'
export type { Channel } from './protocol/channel.js'
export type { Codec } from './protocol/wire.js'
