// A backend's own files need Node's types, which pnpm does not put where `tsc` would look for them.
/// <reference types="node" preserve="true" />
import '../protocol/require-in-bundles.js'

export type { Reply, StreamedBody } from '../protocol/http/reply.js'
export type { Limits } from '../protocol/limits.js'
export type { Functions } from '../protocol/function-table.js'
export { createBackend, type Backend } from './backend.js'
export type { Bindings } from './di/wiring.js'
export type { OuterRequest } from './in-process/outer-request.js'
export type { Scope } from './in-process/scope.js'
export { createMemoryStore, type MemoryStoreOptions } from './store/memory-store.js'
export type {
  BackendCall,
  BackendOptions,
  Guard,
  IdempotencyOptions,
  Middleware,
  WiredCall,
} from './options.js'
export { rateLimit, type RateLimitOptions } from './rate-limit.js'
export type { BackendRequest } from './http/request.js'
export type { EventLog, LoggedEvent, Store } from './store/store.js'
/** @internal */
export type { ToolGateway } from './tools/gateway.js'
