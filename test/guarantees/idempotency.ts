import { asMember } from './deployment.js'
import type { Coverage } from './table.js'

/** The ways in whose outcome is stored under an Idempotency-Key. */
export const replayable: Coverage = {
  except: {
    stream: 'a stream has no single outcome to store',
    channel: 'each socket runs the function anew',
    live: 'each run must read afresh',
    refresh: 'each run must read afresh',
  },
}

export const withKey = (key: string, headers = {}) => ({
  headers: { ...asMember, 'idempotency-key': key, ...headers },
})

/** The ways in whose failures keep a status that invites a retry. */
export const meantToBeRepeated = {
  'GET route': 'it only reads',
  live: 'it only reads',
  refresh: 'it only reads',
  stream: 'it reconnects',
  channel: 'it reconnects',
  'streaming tool': 'it is a stream',
}
