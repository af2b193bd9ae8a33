// The checker resolves `User['name']` to `string`, and the comment on `name` is left behind. So the
// written type is searched for such lookups.
import ts from 'typescript'
import type { Shape } from '../../shape.js'
import type { Reader, UseSite } from '../reader/reader.js'
import { isNullish, unionMembers } from '../reader/type-tests.js'
import { writtenType } from '../reader/unresolved.js'
import { aliasedSyntax, isAlias, unmarked } from './annotated-aliases.js'
import { describingDeclarations } from './mapped-sources.js'

/**
 * Adds the constraints of the properties that `syntax` looks up, where the lookup is the whole
 * value, the value apart from `null`, or the items of an array. Warns of any other lookup.
 */
export function addLookedUpConstraints(
  reader: Reader,
  shape: Shape,
  syntax: ts.TypeNode | undefined,
  site: UseSite,
): Shape {
  const { checker } = reader
  const followed = new Set<ts.Node>()

  function carry(current: Shape, node: ts.TypeNode): Shape {
    if (ts.isParenthesizedTypeNode(node) || isReadonlyList(node)) return carry(current, node.type)
    if (ts.isIndexedAccessTypeNode(node)) {
      const [declarations, ...others] = lookedUp(node)
      if (others.length > 0) return warnOfLookups(current, node)
      return (declarations ?? []).reduce(
        (result, declaration) => {
          const written = writtenType(declaration)
          if (!written || followed.has(declaration)) return result
          followed.add(declaration)
          return carry(result, written)
        },
        reader.addFittingConstraints(current, declarations ?? []),
      )
    }
    if (ts.isUnionTypeNode(node)) {
      const values = node.types.filter((type) => !isNullish(checker.getTypeFromTypeNode(type)))
      if (values.length === 1) return carry(current, values[0]!)
    }
    if (ts.isArrayTypeNode(node)) return carryToItems(current, node.elementType)
    if (ts.isTypeReferenceNode(node)) {
      const name = reader.symbolAt(node.typeName)?.name
      const [argument] = node.typeArguments ?? []
      if (argument && name === 'NonNullable') return carry(current, argument)
      if (argument && /^((Readonly)?(Array|Set))$/.test(name ?? ''))
        return carryToItems(current, argument)
      const aliased = !argument && follow(node)
      if (aliased) return carry(current, aliased)
    }
    return warnOfLookups(current, node)
  }

  function carryToItems(current: Shape, node: ts.TypeNode): Shape {
    // A named list is written out, because its definition is also used where nothing leads here.
    const list = current.kind === 'ref' ? reader.definitions.drafts[current.name]! : current
    if (list.kind === 'union') {
      const members = list.members.map((member) => carryToItems(member, node))
      const isChanged = members.some((member, index) => member !== list.members[index])
      return isChanged ? { ...list, members } : current
    }
    if (list.kind !== 'array' && list.kind !== 'set') return current
    const items = carry(list.items, node)
    return items === list.items ? current : { ...list, items }
  }

  /** Returns the right side of the project's alias that a name refers to, the first time. */
  function follow(node: ts.TypeReferenceNode): ts.TypeNode | undefined {
    const alias = reader.symbolAt(node.typeName)?.declarations?.find(isAlias)
    if (!alias || !reader.isInProject(alias) || followed.has(alias)) return undefined
    followed.add(alias)
    return unmarked(aliasedSyntax(alias))
  }

  /** Lists the declarations of each property that a lookup may be. */
  function lookedUp({ objectType, indexType }: ts.IndexedAccessTypeNode): ts.Declaration[][] {
    const keys = unionMembers(checker.getTypeFromTypeNode(indexType))
    const properties = unionMembers(checker.getTypeFromTypeNode(objectType)).flatMap((owner) =>
      keys.flatMap((key) => (key.isLiteral() && owner.getProperty(String(key.value))) || []),
    )
    return [...new Set(properties)].map((property) => describingDeclarations(checker, property))
  }

  function warnOfLookups(current: Shape, root: ts.Node): Shape {
    const visit = (node: ts.Node): void => {
      // Members are searched when they are read. The others do not give a value its type.
      if (ts.isTypeLiteralNode(node) || (ts.isTypeOperatorNode(node) && !isReadonlyList(node)))
        return
      if (ts.isIndexedAccessTypeNode(node)) {
        const isConstrained = (declaration: ts.Node) =>
          reader.annotationsOf(declaration).constraints
        if (!lookedUp(node).flat().some(isConstrained)) return
        return reader.warn(
          reader.isInProject(node) ? node : site.node,
          `The constraints of \`${node.getText()}\` are not checked in \`${site.path}\``,
          'Put them on a type alias, and give the property that type. An alias keeps them everywhere.',
        )
      }
      const aliased = ts.isTypeReferenceNode(node) && follow(node)
      if (aliased) visit(aliased)
      ts.forEachChild(node, visit)
    }
    visit(root)
    return current
  }

  return syntax && reader.isInProject(syntax) ? carry(shape, syntax) : shape
}

function isReadonlyList(node: ts.Node): node is ts.TypeOperatorNode {
  return ts.isTypeOperatorNode(node) && node.operator === ts.SyntaxKind.ReadonlyKeyword
}
