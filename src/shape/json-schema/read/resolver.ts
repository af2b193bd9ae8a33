import { isRecord, Node, type SourceFile } from '../node.js'

/** Keywords whose values are data, so an `$id` inside them means nothing. */
const data = new Set(['const', 'enum', 'default', 'example', 'examples'])
const maps = new Set(['properties', '$defs', 'definitions', 'schemas'])

/** Follows `$ref` within a document and into local files. It never uses the network. */
export class Resolver {
  /** Files, `$id`s and anchors, by absolute URL. */
  private readonly known = new Map<string, Node>()
  private readonly urls = new Map<SourceFile, URL>()

  /** `load` gives `undefined` for a file that does not exist. */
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

  /** What the reference in `link` points to. */
  target(link: Node, reference = link.text ?? link.fail('A reference must be a string.')): Node {
    const [address = '', ...fragments] = reference.split('#')
    const fragment = decode(fragments.join('#'))
    const scope = this.scopeOf(link)
    const fileUrl = this.urls.get(link.file)!
    const byId = parse(address, this.baseOf(scope))
    const byPath = parse(address, fileUrl)
    // Published schemas have web addresses as `$id`s, and are then saved side by side.
    const sibling = address && byId && beside(byId, this.baseOf(scope), fileUrl)
    const root = !address
      ? scope
      : ((byId && this.open(byId)) ??
        (byPath && this.open(byPath)) ??
        (sibling && this.open(sibling)))
    if (!root) {
      link.fail(
        byPath?.protocol === 'file:' && !byPath.host
          ? `There is no file ${address}.`
          : `${address} is not a local file, and shrpc fetches nothing. Download it, and refer to the copy.`,
      )
    }
    const found = /^[^/]/.test(fragment)
      ? this.known.get(`${this.baseOf(root).href}#${fragment}`)
      : fragment
          .split('/')
          .slice(1)
          .reduce((node, key) => node.at(key.replaceAll('~1', '/').replaceAll('~0', '~')), root)
    return found?.value === undefined ? link.fail(`${reference} points to nothing.`) : found
  }

  /** The object that a parameter, response or message stands for, through any number of `$ref`s. */
  follow(start: Node): Node {
    const seen = new Set<Node>()
    let node = start
    while (node.has('$ref')) {
      if (seen.has(node)) start.fail('This reference leads only to itself.')
      seen.add(node)
      node = this.target(node.at('$ref'))
    }
    return node
  }

  private scopeOf(node: Node): Node {
    const isScope = !node.parent || /^[^#]/.test(node.has('$id') ? (node.at('$id').text ?? '') : '')
    return isScope ? node : this.scopeOf(node.parent!)
  }

  private baseOf(scope: Node): URL {
    const outer = scope.parent
      ? this.baseOf(this.scopeOf(scope.parent))
      : this.urls.get(scope.file)!
    return parse(scope.at('$id').text?.split('#')[0] ?? '', outer) ?? outer
  }

  private index(node: Node): void {
    const { value } = node
    if (isRecord(value)) {
      const id = typeof value.$id === 'string' ? value.$id : undefined
      const anchors = [value.$anchor, value.$dynamicAnchor, id?.split('#')[1]]
      const base = () => this.baseOf(this.scopeOf(node)).href
      if (id && !this.known.has(base())) this.known.set(base(), this.scopeOf(node))
      for (const it of anchors) if (typeof it === 'string') this.known.set(`${base()}#${it}`, node)
    }
    for (const [key, member] of Object.entries(value ?? {})) {
      const isData = data.has(key) && !maps.has(node.key)
      if (typeof member === 'object' && !isData) this.index(node.at(key))
    }
  }
}

function parse(address: string, base: URL): URL | undefined {
  return URL.canParse(address, base.href) ? new URL(address, base) : undefined
}

/** Where `url` would be if `base` had been saved as `file`, along with the rest of its folder. */
function beside(url: URL, base: URL, file: URL): URL | undefined {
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
