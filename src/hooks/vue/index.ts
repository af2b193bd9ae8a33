// `shrpc/vue`
export type { ShrChannel, ShrChannelOptions } from '../realtime/channel.js'
export type { ShrMutation, ShrMutationOptions } from '../mutations/mutation.js'
export type {
  ShrOptions,
  ShrState,
  SuspenseOptions,
  SuspenseState,
} from '../queries/query-state.js'
export type { ShrStream, ShrStreamOptions } from '../realtime/stream.js'
export { useShrChannel, useShrStream } from './use-feed.js'
export { useShr, useSuspenseShr } from './use-shr.js'
export { useShrMutation } from './use-shr-mutation.js'
