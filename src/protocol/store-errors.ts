// Lets a store say that a failed command had no effect. After any other failure, it may have had one.
const brand = Symbol.for('shrpc.notStored')

export function markNotStored<Failure extends Error>(error: Failure): Failure {
  return Object.defineProperty(error, brand, { value: true })
}

export function isNotStored(error: unknown): boolean {
  return brand in Object(error)
}
