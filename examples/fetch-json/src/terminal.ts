/** Characters that a terminal obeys instead of showing: they move the cursor, recolour or reorder text. */
const CONTROLS = /[\p{Control}\p{Bidi_Control}\p{Line_Separator}\p{Paragraph_Separator}]/gu

/** Escapes control characters, so that fetched text stays text. */
export function printable(text: string): string {
  return text.replace(CONTROLS, (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, '0')}`)
}
