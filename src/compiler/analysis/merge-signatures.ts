import { isDeepStrictEqual } from 'node:util'
import type { Signature } from '../../shape/contract.js'
import { mapChildren } from '../../shape/members.js'
import type { Definitions, Shape } from '../../shape/shape.js'
import { mapSignature, type SignatureReading } from '../../shape/typescript/signatures.js'

type Named = Pick<SignatureReading, 'definitions' | 'origins' | 'codecs'>

/**
 * Merges freshly read signatures with those kept from an earlier reading. Types that share a name
 * are numbered across the whole project, so this returns `undefined`, to ask for a full reading,
 * when such a duplicate appears or disappears.
 */
export function mergeReadings(
  earlier: Named,
  kept: Signature[],
  fresh: SignatureReading,
): SignatureReading | undefined {
  const identity = (reading: Named, name: string) => JSON.stringify(reading.origins[name])
  const earlierNames = new Map<string, string[]>()
  const taken = new Set<string>()
  for (const [name, { text }] of Object.entries(earlier.origins)) {
    const key = identity(earlier, name)
    earlierNames.set(key, [...(earlierNames.get(key) ?? []), name])
    taken.add(name).add(text)
  }

  const names = new Map<string, string>()
  for (const [name, { text }] of Object.entries(fresh.origins)) {
    const known = earlierNames.get(identity(fresh, name))
    const isAmbiguous = known ? known.length > 1 : name !== text || taken.has(name)
    if (isAmbiguous) return undefined
    names.set(name, known?.[0] ?? name)
  }
  if (new Set(names.values()).size < names.size) return undefined
  const rename = memoize((shape): Shape =>
    shape.kind === 'ref' ? { ...shape, name: names.get(shape.name)! } : mapChildren(shape, rename),
  )

  const definitions = reachable(earlier, kept)
  const origins = new Map([...definitions.keys()].map((name) => [name, earlier.origins[name]!]))
  for (const [draft, name] of names) {
    const shape = rename(fresh.definitions[draft]!)
    if (definitions.has(name) && !isDeepStrictEqual(definitions.get(name), shape)) return undefined
    definitions.set(name, shape)
    origins.set(name, fresh.origins[draft]!)
  }
  const lostDuplicateName = Object.entries(earlier.origins).some(
    ([name, { text }]) => !definitions.has(name) && name !== text,
  )
  if (lostDuplicateName) return undefined

  return {
    signatures: fresh.signatures.map((signature) => signature && mapSignature(signature, rename)),
    definitions: Object.fromEntries([...definitions].sort(([a], [b]) => (a < b ? -1 : 1))),
    origins: Object.fromEntries(origins),
    codecs: earlier.codecs,
    diagnostics: fresh.diagnostics,
    warnings: fresh.warnings,
  }
}

/** The definitions that some signatures, and the project's codecs, lead to. */
function reachable({ definitions, codecs }: Named, signatures: Signature[]) {
  const found = new Map<string, Definitions[string]>()
  const visit = memoize((shape): Shape => {
    if (shape.kind === 'ref') found.set(shape.name, definitions[shape.name]!)
    else mapChildren(shape, visit)
    return shape
  })
  for (const signature of signatures) mapSignature(signature, visit)
  for (const shape of Object.values(codecs)) visit(shape)
  for (const shape of found.values()) visit(shape)
  return found
}

/** Shapes share their parts, so an unmemoized walk could take exponential time. */
function memoize(map: (shape: Shape) => Shape): (shape: Shape) => Shape {
  const results = new Map<Shape, Shape>()
  return (shape) => {
    if (!results.has(shape)) results.set(shape, map(shape))
    return results.get(shape)!
  }
}
