import type ts from 'typescript'
import type { Shape } from '../../shape.js'
import { capitalize, type Entry, identifier, type TypeName } from './definitions.js'
import { never, type Reader, type UseSite } from './reader.js'
import { namingSymbol } from './type-names.js'

/**
 * Calls `read` the first time that a type is met, and caches its shape.
 *
 * A type with a name becomes a definition, and a `ref` to it is returned. So does an unnamed type
 * that is met again while it is being read, which is how recursion ends. An unnamed shape that
 * depended on its context (it has a `{}` in it) is cached for that context only.
 */
export function readOnce(
  reader: Reader,
  type: ts.Type,
  name: TypeName | undefined,
  site: UseSite,
  read: () => Shape,
): Shape {
  const { definitions } = reader
  const openness = site.isOpen ? 'open' : 'closed'
  const entries = definitions.entries(openness)
  const place = site.origin ? `${reader.functionCount} ${site.path}` : ''
  const contextEntries = definitions.entries(
    `${openness} ${!site.isResult} ${!site.isBracesInferred} ${place}`,
  )
  if (contextEntries.has(type)) reader.contextUses++

  const known = contextEntries.get(type) ?? entries.get(type)
  if (known?.isBroken) reader.failures++
  if (known?.shape) return known.ref ?? known.shape
  // A cycle that passes through a named type ends there, and needs no second name.
  if (known && (known.ref || known.namedAbove === definitions.namedInProgress)) {
    const text = identifier(capitalize(namingSymbol(type)?.name ?? site.path.split(/\W/)[0]!))
    const ref =
      known.ref ?? definitions.reserve({ text, files: [site.node.getSourceFile().fileName] })
    known.ref = ref
    return ref
  }

  const entry: Entry = { namedAbove: definitions.namedInProgress }
  if (name) {
    entry.ref = definitions.reserve(site.isOpen ? { ...name, text: `Open${name.text}` } : name)
    definitions.namedInProgress++
  }
  entries.set(type, entry)
  const { failures, contextUses } = reader
  entry.shape = read()
  entry.isBroken = reader.failures > failures || reader.isHalted
  definitions.namedInProgress = entry.namedAbove
  if (entry.ref) definitions.drafts[entry.ref.name] = entry.shape

  if (name) reader.contextUses = contextUses
  if (entry.shape === never) {
    // A type that cannot travel at all is reported at each use.
    entries.delete(type)
  } else if (reader.contextUses > contextUses) {
    entries.delete(type)
    contextEntries.set(type, entry)
  }
  return entry.ref ?? entry.shape
}
