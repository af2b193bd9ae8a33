import type { CallOptions } from '../../client/options.js'
import { globalState } from '../../protocol/global-state.js'
import { setupError } from '../../protocol/errors.js'
import { revive } from '../../protocol/values/revive.js'
import { serialize } from '../../protocol/values/serialize.js'
import type { Marks } from '../../protocol/values/wire-format.js'

const isLossy = (marks?: Marks): boolean =>
  typeof marks === 'object' ? Object.values(marks).some(isLossy) : marks === 'unsupported'

/**
 * Returns `defaultOptions` for a `QueryClient`, under which dehydrated state is plain JSON that keeps
 * dates and other rich values. Use it on both sides. `codecs` defaults to the configured ones.
 *
 * @example
 * ```ts
 * import { dehydrate, QueryClient } from '@tanstack/react-query'
 * import { hydration } from 'shrpc/query'
 *
 * const queryClient = new QueryClient({ defaultOptions: hydration() })
 * const state = JSON.stringify(dehydrate(queryClient))
 * ```
 */
export function hydration({ codecs }: Pick<CallOptions, 'codecs'> = {}) {
  const known = () => codecs ?? (globalState.config as CallOptions | undefined)?.codecs
  return {
    dehydrate: {
      /** A result that holds a file is left for the page to load. */
      shouldDehydrateQuery: ({ state }: { state: { status: string; data: unknown } }): boolean =>
        state.status === 'success' && !isLossy(serialize(state.data, known())[1]),

      // Text, because `revive` works in place and the same state may be hydrated twice.
      serializeData(data: unknown): string {
        const [plain, marks] = serialize(data, known())
        if (!isLossy(marks)) return JSON.stringify({ plain, marks })
        throw setupError('A result holds a file, or another value that cannot be dehydrated')
      },
    },
    hydrate: {
      deserializeData(text: string): unknown {
        const { plain, marks } = JSON.parse(text)
        return revive(plain, marks, known())
      },
    },
  }
}
