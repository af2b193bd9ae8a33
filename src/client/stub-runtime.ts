// What generated stubs import, as `shrpc/stub`. It is not for use by hand.
export { channel } from './channels/channel.js'
export { live } from './live/live-query.js'
export { route } from './http/route.js'
export { stream } from './streams/stream.js'
export { stub } from './stub.js'
export { web } from './http/web.js'
