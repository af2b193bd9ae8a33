// `shrpc/query`: for any TanStack Query adapter.
export { invalidate } from './cache/entries.js'
export { hydration } from './cache/hydration.js'
export { infiniteQueryOptions } from './queries/infinite-query-options.js'
export { mutationOptions, type WriteOptions } from './mutations/mutation-options.js'
export { queryOptions } from './queries/query-options.js'
export { queryKey, type RequestOptions } from './cache/request.js'
