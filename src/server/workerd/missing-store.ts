// Cloudflare spreads a Worker's requests over many isolates, each with its own memory. A default
// memory store would lose events and run idempotent calls twice there, so the default refuses instead.
import { ShrError } from '../../protocol/errors.js'
import { markNotStored } from '../../protocol/store-errors.js'
import type { Store } from '../store/store.js'

const message =
  'Events, live queries, idempotency and rate limits need a `store` on workerd, whose isolates ' +
  'share no memory. If one isolate or Durable Object serves every request, pass ' +
  'store: createMemoryStore() to createBackend.'

/** The status is not 503, which clients would retry without end. */
function refuse(): never {
  throw markNotStored(new ShrError('UNAVAILABLE', message, { status: 501 }))
}

const reject = async () => refuse()

/** The store of a backend on workerd that was given none. It holds nothing, and refuses every write. */
export const missingStore: Store = {
  count: reject,
  claim: reject,
  read: async () => undefined,
  write: reject,
  events: { append: reject, position: reject, follow: refuse },
}
