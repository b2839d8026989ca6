const SLOTS = 16_384

/** CRC-16/XMODEM of each byte. */
const CRC_TABLE = Uint16Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 8
  for (let bit = 0; bit < 8; bit++) crc = crc & 0x8000 ? (crc << 1) ^ 0x1021 : crc << 1
  return crc
})

/**
 * The cluster slot of a key: a hash of the text in its first braces, or of all of it if they are empty.
 * `cluster-key-slot` will not do: unlike Redis, it hashes from `{}` to a later `}`, and our namespace ends in `{}`.
 */
export function slotOf(name: string): number {
  const hashTag = /^[^{]*\{([^}]+)\}/.exec(name)?.[1]
  let crc = 0
  for (const byte of Buffer.from(hashTag ?? name))
    crc = ((crc << 8) & 0xffff) ^ (CRC_TABLE[(crc >> 8) ^ byte] ?? 0)
  return crc % SLOTS
}
