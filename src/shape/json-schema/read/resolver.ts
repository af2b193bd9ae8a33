import { isRecord, Node, type SourceFile } from '../node.js'

/** Keywords whose values are data, so an `$id` inside them means nothing. */
const dataKeywords = new Set(['const', 'enum', 'default', 'example', 'examples'])
/** Keywords whose keys are names, so a key such as `default` is not a keyword there. */
const mapKeywords = new Set(['properties', '$defs', 'definitions', 'schemas'])

/** Follows `$ref` within a document and into local files. It never uses the network. */
export class Resolver {
  /** Files, `$id`s and anchors, by absolute URL. */
  private readonly known = new Map<string, Node>()
  private readonly urls = new Map<SourceFile, URL>()

  /** `load` returns `undefined` for a file that does not exist. */
  constructor(private readonly load: (url: URL) => SourceFile | undefined) {}

  open(url: URL): Node | undefined {
    if (this.known.has(url.href)) return this.known.get(url.href)
    const file = url.protocol === 'file:' && !url.host ? this.load(url) : undefined
    if (!file) return undefined
    const root = new Node(file.value, file)
    this.urls.set(file, url)
    this.known.set(url.href, root)
    this.index(root)
    return root
  }

  /** Returns the node that the reference in `link` points to. */
  target(link: Node): Node {
    const reference = link.text ?? link.fail('A reference must be a string.')
    const [address = '', ...fragments] = reference.split('#')
    const fragment = decode(fragments.join('#'))
    const root = address ? this.openAddress(address, link) : this.scopeOf(link)
    const isAnchor = /^[^/]/.test(fragment)
    const found = isAnchor
      ? this.known.get(`${this.baseOf(root).href}#${fragment}`)
      : followPointer(root, fragment)
    return found?.value === undefined ? link.fail(`${reference} points to nothing.`) : found
  }

  /** Returns the object that a parameter, response or message stands for, through any number of `$ref`s. */
  follow(start: Node): Node {
    return this.chain(start).at(-1)!
  }

  /** Returns a member of an object, with its references followed. */
  member(owner: Node, key: string): Node {
    return this.follow(owner.at(key))
  }

  /** Returns the members of a map, such as `paths`, and of each map that it refers to. */
  entries(map: Node): Node[] {
    return this.chain(map).flatMap((part) => part.entries().filter(({ key }) => key !== '$ref'))
  }

  /** Returns `start`, and then each node that its `$ref`s lead through. */
  chain(start: Node): Node[] {
    const nodes = [start]
    for (const node of nodes) {
      if (!node.has('$ref')) break
      const next = this.target(node.at('$ref'))
      if (nodes.includes(next)) start.fail('This reference leads only to itself.')
      nodes.push(next)
    }
    return nodes
  }

  /** Looks for the part of a reference before `#`: as an `$id`, as a path, then as a saved copy. */
  private openAddress(address: string, link: Node): Node {
    const base = this.baseOf(this.scopeOf(link))
    const fileUrl = this.urls.get(link.file)!
    const byId = parse(address, base)
    const byPath = parse(address, fileUrl)
    // Published schemas have web addresses as `$id`s, and are then saved side by side.
    const bySavedCopy = byId && savedSibling(byId, base, fileUrl)
    for (const url of [byId, byPath, bySavedCopy]) {
      const root = url && this.open(url)
      if (root) return root
    }
    if (byPath?.protocol === 'file:' && !byPath.host) link.fail(`There is no file ${address}.`)
    link.fail(
      `${address} is not a local file, and shrpc fetches nothing. Download it, and refer to the copy.`,
    )
  }

  /** Returns the nearest schema that sets the base URL with an `$id`, or else the file's root. */
  private scopeOf(node: Node): Node {
    const id = node.has('$id') ? node.at('$id').text : undefined
    if (!node.parent || (id && !id.startsWith('#'))) return node
    return this.scopeOf(node.parent)
  }

  private baseOf(scope: Node): URL {
    const outer = scope.parent
      ? this.baseOf(this.scopeOf(scope.parent))
      : this.urls.get(scope.file)!
    return parse(scope.at('$id').text?.split('#')[0] ?? '', outer) ?? outer
  }

  /** Records every `$id` and anchor at or below `node`. */
  private index(node: Node): void {
    const { value } = node
    if (isRecord(value)) {
      const id = typeof value.$id === 'string' ? value.$id : undefined
      const anchors = [value.$anchor, value.$dynamicAnchor, id?.split('#')[1]]
      const base = () => this.baseOf(this.scopeOf(node)).href
      if (id && !this.known.has(base())) this.known.set(base(), this.scopeOf(node))
      for (const anchor of anchors)
        if (typeof anchor === 'string') this.known.set(`${base()}#${anchor}`, node)
    }
    for (const [key, member] of Object.entries(value ?? {})) {
      const isData = dataKeywords.has(key) && !mapKeywords.has(node.key)
      if (typeof member === 'object' && !isData) this.index(node.at(key))
    }
  }
}

function followPointer(root: Node, pointer: string): Node {
  const keys = pointer.split('/').slice(1)
  return keys.reduce((node, key) => node.at(key.replaceAll('~1', '/').replaceAll('~0', '~')), root)
}

function parse(address: string, base: URL): URL | undefined {
  return URL.canParse(address, base.href) ? new URL(address, base) : undefined
}

/** Returns where `url` would be if `base` had been saved as `file`, along with the rest of its folder. */
function savedSibling(url: URL, base: URL, file: URL): URL | undefined {
  const folder = parse('.', base)?.href
  if (!folder || !url.href.startsWith(folder)) return undefined
  return parse(`./${url.href.slice(folder.length)}`, file)
}

function decode(fragment: string): string {
  try {
    return decodeURIComponent(fragment)
  } catch {
    return fragment
  }
}
