// Finds what an inferred `{}` stands for.
//
// The checker infers `{}` for `settings ?? {}`, where `settings` is `unknown` and all of it must be
// sent. It infers the same for `user ?? {}`, where only the keys of `User` may be. The type cannot
// tell them apart, so this follows the value back through the code, to expressions whose types are
// not `{}`. A path of steps says which part of each expression's value is being followed.
//
// Code that cannot be followed makes the trace incomplete, and the build then asks for a return type.
import ts from 'typescript'
import { instantiateFor, recordOf } from '../reader/checker-internals.js'
import type { Reader } from '../reader/reader.js'
import { writtenType } from '../reader/unresolved.js'
import { hasEvolvingType, isTransparent, outputsOf, writesTo } from './syntax.js'
import { anyItem, call, isAsyncIterable, isBraces, keyOf, mappedSource, typesAt } from './steps.js'
import type { Steps } from './steps.js'
import { bracesMeaning } from './written-braces.js'

const { SyntaxKind, TypeFlags } = ts

/** The types that a value may have besides an object with no keys, or `undefined` if not known. */
export function traceBraces(
  reader: Reader,
  symbol: ts.Symbol,
  steps: Steps,
): ts.Type[] | undefined {
  const tracer = new Tracer(reader)
  const sources = tracer.symbol(symbol, steps)
  return tracer.isComplete ? [...new Set(sources)] : undefined
}

/** A recursive function may lengthen the path without end. */
const maxSteps = 24

/** Methods whose result holds the values that their receiver holds. */
const passingMethods = ['catch', 'finally', 'filter']

type Variable = ts.VariableDeclaration | ts.BindingElement | ts.ParameterDeclaration

class Tracer {
  isComplete = true
  readonly #reader: Reader
  readonly #checker: ts.TypeChecker
  readonly #inProgress = new Map<ts.Node, Set<string>>()
  /** Bounds the work for code whose values branch and rejoin many times. */
  #visitsLeft = 5000

  constructor(reader: Reader) {
    this.#reader = reader
    this.#checker = reader.checker
  }

  symbol(symbol: ts.Symbol | undefined, steps: Steps): ts.Type[] {
    const node = symbol?.valueDeclaration
    if (!node) return this.#giveUp()
    const type = this.#checker.getTypeOfSymbol(symbol)
    return this.#visit(node, type, steps, () => this.#declaration(node, type, steps))
  }

  #expression(node: ts.Expression, steps: Steps): ts.Type[] {
    if (ts.isSpreadElement(node)) return this.#expression(node.expression, [anyItem, ...steps])
    const type = this.#checker.getTypeAtLocation(node)
    return this.#visit(node, type, steps, () => this.#parts(node, type, steps))
  }

  /** Returns the types at `steps`. If `{}` is among them, `follow` finds what it replaced. */
  #visit(node: ts.Node, type: ts.Type, steps: Steps, follow: () => ts.Type[]): ts.Type[] {
    // A `{}` on the way to the end of the path hides what is there, too.
    const isHidden = steps.some((_, index) => this.#hasBraces(type, steps.slice(0, index)))
    if (!isHidden && !this.#hasBraces(type, steps)) return typesAt(this.#checker, type, steps)
    if (steps.length > maxSteps || this.#visitsLeft-- < 0) return this.#giveUp()
    const paths = this.#inProgress.get(node) ?? new Set()
    const path = steps.join('')
    if (paths.has(path)) return []
    this.#inProgress.set(node, paths.add(path))
    const sources = follow()
    paths.delete(path)
    return sources
  }

  #isBraces = (type: ts.Type) => isBraces(this.#checker, mappedSource(type))

  #hasBraces(type: ts.Type, steps: Steps): boolean {
    return typesAt(this.#checker, type, steps).some(this.#isBraces)
  }

  #giveUp(): ts.Type[] {
    this.isComplete = false
    return []
  }

  /** Follows the operands of an expression whose type has `{}` at `steps`. */
  #parts(node: ts.Expression, type: ts.Type, steps: Steps): ts.Type[] {
    const each = (...nodes: ts.Expression[]) =>
      nodes.flatMap((part) => this.#expression(part, steps))
    if (ts.isAssertionExpression(node) && !ts.isConstTypeReference(node.type))
      return this.#written(node.type, type, steps)
    if (isTransparent(node)) return each(node.expression)
    if (ts.isConditionalExpression(node)) return each(node.whenTrue, node.whenFalse)
    if (ts.isBinaryExpression(node)) {
      const { kind } = node.operatorToken
      const onlyRight = [
        SyntaxKind.AmpersandAmpersandToken,
        SyntaxKind.CommaToken,
        SyntaxKind.EqualsToken,
      ]
      if (onlyRight.includes(kind)) return each(node.right)
      const left = each(node.left)
      const isPresent = (source: ts.Type) => !(source.flags & (TypeFlags.Null | TypeFlags.VoidLike))
      return [...(steps.length > 0 ? left : left.filter(isPresent)), ...each(node.right)]
    }
    if (ts.isIdentifier(node)) {
      const symbol = this.#reader.symbolAt(node)
      const variable = symbol?.valueDeclaration
      const isEvolving = variable && hasEvolvingType(variable)
      return isEvolving ? this.#variable(variable, steps) : this.symbol(symbol, steps)
    }
    if (ts.isPropertyAccessExpression(node)) return this.#member(node, `.${node.name.text}`, steps)
    if (ts.isElementAccessExpression(node)) {
      const key = this.#checker.getTypeAtLocation(node.argumentExpression)
      const isLiteral = key.isStringLiteral() || key.isNumberLiteral()
      return this.#member(node, isLiteral ? `.${key.value}` : anyItem, steps)
    }
    if (ts.isObjectLiteralExpression(node)) return this.#object(node, steps)
    if (ts.isArrayLiteralExpression(node)) return this.#array(node, steps)
    if (ts.isCallExpression(node) || ts.isNewExpression(node)) return this.#call(node, type, steps)
    if (ts.isFunctionLike(node)) return this.#returned(node, type, steps)
    return this.#giveUp()
  }

  #declaration(node: ts.Node, type: ts.Type, steps: Steps): ts.Type[] {
    if (ts.isGetAccessor(node) && !node.type)
      return outputsOf(node).flatMap((output) => this.#expression(output, steps))
    if (ts.isFunctionLike(node) && !ts.isAccessor(node)) return this.#returned(node, type, steps)
    const written = writtenType(node)
    if (written) return this.#written(written, type, steps)
    if (ts.isExportAssignment(node)) return this.#expression(node.expression, steps)
    if (ts.isShorthandPropertyAssignment(node)) {
      const value = this.#checker.getShorthandAssignmentValueSymbol(node)
      const isImported = value && value.flags & ts.SymbolFlags.Alias
      return this.symbol(isImported ? this.#checker.getAliasedSymbol(value) : value, steps)
    }
    if (ts.isPropertyAssignment(node)) return this.#expression(node.initializer, steps)
    if (ts.isVariableDeclaration(node) || ts.isBindingElement(node) || ts.isParameter(node))
      return this.#variable(node, steps)
    return this.#giveUp()
  }

  /** Follows everything that a variable, or a destructuring pattern, is given. */
  #variable(node: Variable, steps: Steps): ts.Type[] {
    const checker = this.#checker
    const written = writtenType(node)
    if (written) return this.#written(written, checker.getTypeFromTypeNode(written), steps)
    const initial = node.initializer ? this.#expression(node.initializer, steps) : []
    const assigned = [...initial, ...this.#writes(node, steps)]
    if (ts.isBindingElement(node)) return [...assigned, ...this.#destructured(node, steps)]
    if (ts.isParameter(node)) return [...assigned, ...this.#passed(node, steps)]
    const loop = node.parent.parent
    if (!ts.isForOfStatement(loop))
      return node.initializer || hasEvolvingType(node) ? assigned : this.#giveUp()
    const isStream = isAsyncIterable(checker.getTypeAtLocation(loop.expression))
    return this.#expression(loop.expression, isStream ? steps : [anyItem, ...steps])
  }

  /** Follows what is put in a variable, or in its object, after it is declared. */
  #writes(variable: Variable, steps: Steps): ts.Type[] {
    const sources: ts.Type[] = []
    const added: ts.Expression[] = []
    const mayBeSame = (a: string, b = a) => a === anyItem || b === anyItem || keyOf(a) === keyOf(b)
    const startsEmpty = variable.initializer?.getText() === '{}'
    for (const { steps: path, value } of writesTo(this.#checker, variable)) {
      if (!path.every((step, index) => mayBeSame(step, steps[index]))) continue
      const depth = path.length - steps.length
      if (depth > 1 || (!value && startsEmpty)) this.#giveUp()
      else if (value && depth === 1) added.push(value)
      else if (value) sources.push(...this.#expression(value, steps.slice(path.length)))
    }
    // `user.name = name` changes a declared key, where `counts[word] = 1` fills a record.
    const isRecord = startsEmpty || steps.length > 0 || ts.isParameter(variable)
    return isRecord ? [...sources, ...this.#record(added)] : sources
  }

  #record(values: ts.Expression[]): ts.Type[] {
    const types = values
      .flatMap((value) => this.#expression(value, []))
      .map((type) => this.#checker.getBaseTypeOfLiteralType(type))
    if (values.length > 0 && types.length === 0) return this.#giveUp()
    return types.length > 0 ? [recordOf(this.#checker, types)] : []
  }

  #destructured(node: ts.BindingElement, steps: Steps): ts.Type[] {
    const { parent: pattern } = node
    if (node.dotDotDotToken) {
      if (steps.length > 0) return this.#variable(pattern.parent, steps)
      // The rest has no keys if the pattern took all the declared ones.
      const whole = this.#checker.getTypeAtLocation(pattern)
      return whole.getProperties().length > 0 ? [] : this.#giveUp()
    }
    const name = node.propertyName ?? node.name
    const key = ts.isArrayBindingPattern(pattern)
      ? pattern.elements.indexOf(node)
      : (name as Partial<ts.Identifier>).text
    return this.#variable(pattern.parent, [key === undefined ? anyItem : `.${key}`, ...steps])
  }

  /** Follows a parameter with no written type to what the function is called with. */
  #passed(node: ts.ParameterDeclaration, steps: Steps): ts.Type[] {
    const { parent: outer } = node.parent
    const callee = ts.isCallExpression(outer) ? outer.expression : undefined
    if (!callee || !ts.isPropertyAccessExpression(callee)) {
      // `options = {}` takes any object.
      return node.initializer ? [this.#checker.getNonPrimitiveType()] : this.#giveUp()
    }
    const method = callee.name.text
    const isFirst = node.parent.parameters[0] === node
    // An accumulator holds the initial value or an earlier result, and the call follows both.
    if (/^reduce(Right)?$/.test(method) && isFirst) return []
    if (method === 'then') return this.#expression(callee.expression, steps)
    const isList = this.#checker.isArrayLikeType(this.#checker.getTypeAtLocation(callee.expression))
    return isList ? this.#expression(callee.expression, [anyItem, ...steps]) : this.#giveUp()
  }

  #member(
    node: ts.PropertyAccessExpression | ts.ElementAccessExpression,
    step: string,
    steps: Steps,
  ): ts.Type[] {
    const symbol = ts.isPropertyAccessExpression(node) && this.#reader.symbolAt(node)
    const declaration = symbol && symbol.valueDeclaration
    const isVariable = declaration && ts.isVariableDeclaration(declaration)
    if (
      declaration &&
      (isVariable || ts.isFunctionLike(declaration) || this.#saysBraces(declaration))
    )
      return this.symbol(symbol, steps)
    return this.#expression(node.expression, [step, ...steps])
  }

  #saysBraces(declaration: ts.Node): boolean {
    return bracesMeaning(this.#reader, writtenType(declaration)) !== undefined
  }

  #object({ properties }: ts.ObjectLiteralExpression, steps: Steps): ts.Type[] {
    const [step, ...rest] = steps
    if (step === undefined && properties.length === 0) return []
    if (step === undefined) return this.#spreadOnly(properties)
    const key = keyOf(step)
    const sources: ts.Type[] = []
    for (const property of properties.toReversed()) {
      if (ts.isSpreadAssignment(property)) {
        sources.push(...this.#expression(property.expression, steps))
        continue
      }
      const symbol = this.#checker.getSymbolAtLocation(property.name)
      const isComputed = ts.isComputedPropertyName(property.name)
      if (symbol?.name === key) return [...sources, ...this.symbol(symbol, rest)]
      if (key === undefined || isComputed) sources.push(...this.symbol(symbol, rest))
    }
    return sources
  }

  /** A literal has the type `{}` if it has only computed keys, and spreads with no known keys. */
  #spreadOnly(properties: readonly ts.ObjectLiteralElementLike[]): ts.Type[] {
    return properties.flatMap((property) => {
      if (ts.isSpreadAssignment(property)) return this.#expression(property.expression, [])
      if (!ts.isPropertyAssignment(property)) return this.#giveUp()
      return this.#record([property.initializer])
    })
  }

  #array(node: ts.ArrayLiteralExpression, steps: Steps): ts.Type[] {
    const { elements } = node
    const [step = anyItem, ...rest] = steps
    const position = elements.some(ts.isSpreadElement) ? undefined : keyOf(step)
    const isTuple = this.#checker.isTupleType(this.#checker.getTypeAtLocation(node))
    return elements.flatMap((element, index) => {
      const isElsewhere = isTuple && position !== undefined && position !== String(index)
      return isElsewhere ? [] : this.#expression(element, rest)
    })
  }

  #returned(node: ts.SignatureDeclaration, type: ts.Type, steps: Steps): ts.Type[] {
    const written = node.type ?? ts.getJSDocReturnType(node)
    if (written) return this.#written(written, type, steps)
    return outputsOf(node).flatMap((output) => this.#expression(output, steps.slice(1)))
  }

  #call(node: ts.CallExpression | ts.NewExpression, type: ts.Type, steps: Steps): ts.Type[] {
    const checker = this.#checker
    const signature = checker.getResolvedSignature(node)
    const declaration = signature?.declaration
    if (!declaration || ts.isJSDocSignature(declaration)) return this.#giveUp()
    const explicit = node.typeArguments?.find((argument) => bracesMeaning(this.#reader, argument))
    if (explicit) return this.#written(explicit, type, steps)

    const inputs = this.#inputs(node, signature, steps)
    const written = declaration.type ?? ts.getJSDocReturnType(declaration)
    const hasBody = !written && ts.isCallExpression(node) && 'body' in declaration
    if (!hasBody) return inputs ?? this.#written(written, type, steps)
    const returned = outputsOf(declaration)
      .flatMap((output) => this.#expression(output, steps))
      .flatMap((source) => typesAt(checker, instantiateFor(checker, signature, source), []))
    // A type parameter that became `{}` stands for one of the inputs.
    if (returned.some(this.#isBraces) && !inputs) return this.#giveUp()
    const passedOn = (declaration.typeParameters || returned.some(this.#isBraces)) && inputs
    return [...returned.filter((source) => !this.#isBraces(source)), ...(passedOn || [])]
  }

  /**
   * A generic function's `{}` comes from an argument whose parameter has it too, or from what a
   * callback returns. It may be put in a container, as `map` does, or taken out, as `find` does.
   */
  #inputs(
    node: ts.CallExpression | ts.NewExpression,
    signature: ts.Signature,
    steps: Steps,
  ): ts.Type[] | undefined {
    const checker = this.#checker
    const callee = node.expression
    const method = ts.isPropertyAccessExpression(callee) ? callee : undefined
    const args = [...(node.arguments ?? [])]
    if (callee.getText() === 'Object.assign')
      return args.flatMap((arg) => this.#expression(arg, steps))

    const endings = Array.from({ length: steps.length + 1 }, (_, start) => steps.slice(start))
    const paths = [...endings, [anyItem, ...steps]].flatMap((path) => [path, [call, ...path]])
    if (steps[0] === anyItem) paths.push([anyItem, '.1', ...steps.slice(1)])
    const followed = args.flatMap((arg, index) => {
      const parameter = signature.getTypeParameterAtPosition(index)
      const path = paths.find((candidate) => this.#hasBraces(parameter, candidate))
      return path ? [this.#expression(arg, path)] : []
    })
    if (method) {
      const receiver = checker.getTypeAtLocation(method.expression)
      const path = passingMethods.includes(method.name.text)
        ? steps
        : [steps, [anyItem, ...steps]].find((candidate) => this.#hasBraces(receiver, candidate))
      const isReplaced = followed.length > 0 && /^(then|map|flatMap)$/.test(method.name.text)
      if (path && !isReplaced) followed.push(this.#expression(method.expression, path))
    }
    return followed.length > 0 ? followed.flat() : undefined
  }

  /** Reads a type that the author or a library declared, where a `{}` means what it says. */
  #written(syntax: ts.Node | undefined, type: ts.Type, steps: Steps): ts.Type[] {
    const checker = this.#checker
    const types = typesAt(checker, type, steps)
    const others = types.filter((source) => !this.#isBraces(source))
    if (others.length === types.length) return others
    const properties = steps.flatMap((step, index) => {
      const owners = typesAt(checker, type, steps.slice(0, index))
      return owners.flatMap((owner) => owner.getProperty(keyOf(step) ?? '')?.declarations ?? [])
    })
    const meaning = [syntax, ...properties.map(writtenType)]
      .map((written) => bracesMeaning(this.#reader, written))
      .findLast(Boolean)
    if (meaning === 'anyValue') return [...others, checker.getUnknownType()]
    // Through `typeof` or a type parameter, a written type can hold an inferred `{}`.
    const isInferred = (source: ts.Type) =>
      isBraces(checker, source) && !(source.symbol?.flags & ts.SymbolFlags.TypeLiteral)
    return !meaning && types.some(isInferred) ? this.#giveUp() : others
  }
}
