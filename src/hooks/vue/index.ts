// `shrpc/vue`
export type { ShrChannel } from '../channel.js'
export type { ShrMutation } from '../mutation.js'
export type { ShrOptions, ShrState } from '../read.js'
export type { ShrStream } from '../stream.js'
export { useShrChannel, useShrStream } from './use-feed.js'
export { useShr, useSuspenseShr } from './use-shr.js'
export { useShrMutation } from './use-shr-mutation.js'
