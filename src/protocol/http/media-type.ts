/** Returns a media type without its parameters, in lower case: `text/html`. */
export function mediaTypeEssence(type: string): string {
  return type.split(';')[0]!.trim().toLowerCase()
}

/** Whether a media type holds one JSON value, as against a sequence such as NDJSON or JSON Lines. */
export function isJsonMediaType(type: string): boolean {
  const essence = mediaTypeEssence(type)
  return essence.includes('json') && !/[nl]djson|json-?(l|seq)|stream\+json/.test(essence)
}
