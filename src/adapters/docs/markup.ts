export class Markup {
  constructor(readonly text: string) {}
}

/** Escapes every value that is not itself markup, so a document's text cannot become HTML. */
export function markup(strings: TemplateStringsArray, ...values: unknown[]): Markup {
  const print = (value: unknown): string => {
    if (value instanceof Markup) return value.text
    if (Array.isArray(value)) return value.map(print).join('')
    return `${value || ''}`.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`)
  }
  return new Markup(String.raw({ raw: strings }, ...values.map(print)))
}
