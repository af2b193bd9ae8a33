import type ts from 'typescript'
import type { Reader } from './reader.js'
export function aliasesOf(_reader: Reader, _type: ts.Type): ts.TypeAliasDeclaration[] {
  return []
}
export function isMarked(_node: ts.Node): boolean {
  return false
}
