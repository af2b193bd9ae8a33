import ts from 'typescript'
import { isMarkerKey } from '../jsdoc/annotated-aliases.js'

export function unionMembers(type: ts.Type): ts.Type[] {
  return type.isUnion() ? type.types : [type]
}

export function intersectionParts(type: ts.Type): ts.Type[] {
  return type.isIntersection() ? type.types : [type]
}

/** Also true of `{ k: 'a' } & { k: 'b' }`, which the checker reduces only when it is used. */
export function isNever(checker: ts.TypeChecker, type: ts.Type): boolean {
  if (type.flags & ts.TypeFlags.Never) return true
  return type.isUnionOrIntersection() && checker.isTypeAssignableTo(type, checker.getNeverType())
}

export function isNullish(type: ts.Type): boolean {
  return Boolean(type.flags & (ts.TypeFlags.Null | ts.TypeFlags.VoidLike))
}

export function isCallable(type: ts.Type): boolean {
  return type.getCallSignatures().length > 0 || type.getConstructSignatures().length > 0
}

export function isSymbolKey(property: ts.Symbol): boolean {
  return String(property.escapedName).startsWith('__@')
}

/** Whether a property exists only in the type: it has a symbol for a key, or is an alias marker. */
export function isPhantom(property: ts.Symbol): boolean {
  return isSymbolKey(property) || isMarkerKey(property.name)
}

/** Whether a property is a position in a list, such as `0`. */
export const isPosition = (property: ts.Symbol) => /^(0|[1-9]\d*)$/.test(property.name)

export function isMethod(property: ts.Symbol): boolean {
  return Boolean(property.flags & ts.SymbolFlags.Method)
}

export function isPrivate({ valueDeclaration, name }: ts.Symbol): boolean {
  if (name.startsWith('#') && valueDeclaration && ts.isClassLike(valueDeclaration.parent))
    return true
  const modifiers = valueDeclaration ? ts.getCombinedModifierFlags(valueDeclaration) : 0
  return Boolean(modifiers & ts.ModifierFlags.NonPublicAccessibilityModifier)
}

/** Whether a property is part of a class's behaviour, and not of its public data. */
export function isBehaviour(checker: ts.TypeChecker, property: ts.Symbol): boolean {
  if (isMethod(property) || isPrivate(property)) return true
  return isCallable(checker.getTypeOfSymbol(property).getNonNullableType())
}

export function isClassInstance(type: ts.Type): boolean {
  return Boolean(type.symbol?.flags & ts.SymbolFlags.Class)
}
