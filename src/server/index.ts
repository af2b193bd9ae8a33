// tsyringe refuses to load without it, so it comes first.
import 'reflect-metadata'

export type { Reply, StreamedBody } from '../protocol/exchange.js'
export type { Limits } from '../protocol/limits.js'
export type { Functions } from '../protocol/table.js'
export { createBackend, type Backend } from './backend.js'
export { createMemoryStore, type MemoryStoreOptions } from './memory-store.js'
export type { BackendCall, BackendOptions, Guard, Middleware } from './options.js'
export { rateLimit, type RateLimitOptions } from './rate-limit.js'
export type { BackendRequest } from './request.js'
export type { EventLog, LoggedEvent, Store } from './store.js'
