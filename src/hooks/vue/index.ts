// `shrpc/vue`
export type { ShrChannel } from '../realtime/channel.js'
export type { ShrMutation } from '../mutations/mutation.js'
export type { ShrOptions, ShrState } from '../queries/query-state.js'
export type { ShrStream } from '../realtime/stream.js'
export { useShrChannel, useShrStream } from './use-feed.js'
export { useShr, useSuspenseShr } from './use-shr.js'
export { useShrMutation } from './use-shr-mutation.js'
