// `shrpc/vue`
export type { ShrMutation, ShrMutationOptions } from '../mutation.js'
export type { ShrOptions, ShrState } from '../read.js'
export { useShr, useSuspenseShr } from './use-shr.js'
export { useShrMutation } from './use-shr-mutation.js'
export type { ShrStream, ShrStreamOptions } from '../stream.js'
export { useShrStream } from './use-feed.js'
