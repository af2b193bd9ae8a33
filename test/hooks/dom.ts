// Import it first. It adds only a document: `fetch` and sockets stay Node's real ones.
import { Window } from 'happy-dom'

const window = new Window()
const { document, navigator, Element, HTMLElement, SVGElement } = window
for (const [name, value] of Object.entries({
  window,
  document,
  navigator,
  Element,
  HTMLElement,
  SVGElement,
})) {
  Object.defineProperty(globalThis, name, { value, configurable: true })
}
