import type { Signature } from '../../contract.js'
import { findPath, membersOf } from '../../members.js'
import type { Property, Shape } from '../../shape.js'
import type { Reader, UseSite } from '../reader/reader.js'

const resultNames = { call: 'result', stream: 'stream value', channel: 'outgoing message' }

/** Reports a `@secret` property in anything that a function sends to its caller. */
export function rejectSecrets(
  reader: Reader,
  { kind, result, errors }: Signature,
  node: UseSite['node'],
): void {
  const { drafts } = reader.definitions
  // `hash?: never` and `hash: undefined` are ways to say that the secret is gone.
  const holdsSecret = ({ secret, shape }: Property) =>
    secret && membersOf(shape, drafts).some(({ shape }) => !/^(undefined|null)$/.test(shape.kind))

  function reject(sent: Shape, root: string): void {
    let names: string[] = []
    const path = findPath(sent, drafts, (shape) => {
      const properties = shape.kind === 'object' ? shape.properties : []
      names = properties.filter(holdsSecret).map((property) => property.name)
      return names.length > 0
    })
    if (path === undefined) return
    const keys = names.map((name) => `'${name}'`).join(' | ')
    reader.report(
      node,
      `\`${root}${path}.${names[0]}\` is @secret, and would be sent to the caller`,
      `Declare a type without it, such as Omit<…, ${keys}>. Keys that the type lacks are not sent.`,
    )
  }

  reject(result, resultNames[kind])
  for (const { data } of errors) if (data) reject(data, 'error.data')
}
