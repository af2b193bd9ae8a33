// The browser's half of the app: the client runtime and the stubs.
export { batch, createClient, retry } from 'shrpc/client'
export * as codecs from './src/codecs.js'
export { Money } from './src/money.js'
export * as shop from './src/shop.shr.js'
export * as values from './src/values.shr.js'
