// Reads constraints that stand inside a destructured parameter, before the names that it binds.
import ts from 'typescript'
import { membersOf } from '../../members.js'
import type { Shape } from '../../shape.js'
import { constrain, type Reader, type UseSite } from '../reader/reader.js'

/** Lists the elements of a pattern, at any depth. */
export function bindingElements(name: ts.BindingName): ts.BindingElement[] {
  if (ts.isIdentifier(name)) return []
  return [...name.elements]
    .filter(ts.isBindingElement)
    .flatMap((element) => [element, ...bindingElements(element.name)])
}

/** Adds the constraints in a pattern to the properties that it takes from `shape`. */
export function addDestructuredConstraints(
  reader: Reader,
  shape: Shape,
  pattern: ts.BindingName,
  site: UseSite,
): Shape {
  const isConstrained = (element: ts.BindingElement) => reader.annotationsOf(element).constraints
  const constrained = bindingElements(pattern).filter(isConstrained)
  if (constrained.length === 0) return shape
  const unplaced = new Set(constrained)

  function apply(current: Shape, name: ts.BindingName, outer: UseSite): Shape {
    if (!ts.isObjectBindingPattern(name) || !bindingElements(name).some(isConstrained))
      return current
    // A named type is written out, because its other uses do not have these constraints.
    const members = membersOf(current, reader.definitions.drafts).map((member) => {
      if (member.shape.kind !== 'object') return member.constraints.reduce(constrain, member.shape)
      const properties = member.shape.properties.map((property) => {
        const element = name.elements.find((candidate) => keyOf(candidate) === property.name)
        if (!element) return property
        unplaced.delete(element)
        const inner = reader.descend(outer, `.${property.name}`, element)
        const nested = apply(property.shape, element.name, inner)
        return { ...property, shape: reader.annotate(nested, [element], inner) }
      })
      return member.constraints.reduce(constrain, { ...member.shape, properties })
    })
    return members.length === 1 ? members[0]! : { kind: 'union', members }
  }

  const result = apply(shape, pattern, site)
  for (const element of unplaced) {
    const cause = `The constraints before \`${element.name.getText()}\` would not be checked, because it is not a declared property`
    reader.report(element, cause, "Put them in the parameter's type.")
  }
  return result
}

function keyOf({ dotDotDotToken, propertyName, name }: ts.BindingElement): string | undefined {
  return dotDotDotToken ? undefined : ((propertyName ?? name) as Partial<ts.Identifier>).text
}
