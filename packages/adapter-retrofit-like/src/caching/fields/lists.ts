/** The members of a comma-separated field. A comma inside quotes separates nothing. */
export function members(field: string | null | undefined): string[] {
  const found = field?.match(/(?:"(?:\\.|[^"\\])*"?|[^,"])+/g) ?? []
  return found.map((member) => member.trim()).filter(Boolean)
}

/** The header names in a field such as `Vary`, in lower case. */
export function fieldNames(field: string | null | undefined): string[] {
  return members(field).map((name) => name.toLowerCase())
}
