/** A document that cannot be read. The message says where and why. */
export class DocumentError extends Error {
  override readonly name = 'DocumentError'
}

export interface SourceFile {
  /** The path that messages show. */
  path: string
  value: unknown
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}

/** A value in a document, with its location. Each location has one node, so `===` compares them. */
export class Node {
  private static count = 0
  readonly id = Node.count++
  private readonly children = new Map<string, Node>()

  constructor(
    readonly value: unknown,
    readonly file: SourceFile,
    readonly parent?: Node,
    readonly key = '',
  ) {}

  /** A JSON Pointer: `/properties/id`. */
  get pointer(): string {
    if (!this.parent) return ''
    return `${this.parent.pointer}/${this.key.replaceAll('~', '~0').replaceAll('/', '~1')}`
  }

  get text(): string | undefined {
    return typeof this.value === 'string' ? this.value : undefined
  }

  /** Whether a flag is set. Authors also write `"true"`, or `yes` and `on` as YAML 1.1 allows. */
  get isTrue(): boolean {
    return this.value === true || /^(true|yes|on)$/i.test(this.text ?? '')
  }

  /** Missing members are nodes too, whose value is `undefined`. */
  at(key: string): Node {
    let child = this.children.get(key)
    if (!child) {
      const members = this.value as Record<string, unknown>
      const isOwn = typeof members === 'object' && members !== null && Object.hasOwn(members, key)
      child = new Node(isOwn ? members[key] : undefined, this.file, this, key)
      this.children.set(key, child)
    }
    return child
  }

  has(key: string): boolean {
    return isRecord(this.value) && Object.hasOwn(this.value, key)
  }

  /** Returns the members of an object. A missing object has none, and so has an empty YAML key. */
  entries(): Node[] {
    if (this.value == null) return []
    if (!isRecord(this.value)) this.fail('This must be an object.')
    return Object.keys(this.value).map((key) => this.at(key))
  }

  /** Returns the items of a list. A missing list has none. */
  items(): Node[] {
    if (this.value === undefined) return []
    if (!Array.isArray(this.value)) this.fail('This must be a list.')
    return this.value.map((_, index) => this.at(`${index}`))
  }

  fail(cause: string): never {
    throw new DocumentError(`${this.file.path}#${this.pointer}: ${cause}`)
  }
}

/** Reports a part of a document that the types do not keep. */
export type Warn = (at: Node, message: string) => void
