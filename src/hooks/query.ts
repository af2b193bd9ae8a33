// `shrpc/query`: for any TanStack Query adapter.
export { invalidate } from './cache.js'
export { hydration } from './hydration.js'
export { mutationOptions } from './mutation-options.js'
export { queryOptions } from './query-options.js'
export { queryKey } from './request.js'
