// What generated stubs import, as `shrpc/stub`. It is not for use by hand.
export { channel } from './channel.js'
export { live } from './live.js'
export { route } from './route.js'
export { stream } from './stream.js'
export { stub } from './stub.js'
