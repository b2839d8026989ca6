/** One side of a comparison. */
export interface Side {
  readonly name: string
  /** Does one round of work, checks its result, and gives the cost in the case's unit. */
  readonly measure: () => Promise<number>
}

/** What the first side must achieve. A ratio is to the side named `against`, else to the cheapest of the others. */
export type Target =
  | { readonly kind: 'speed'; readonly atLeast: number; readonly against?: string }
  | { readonly kind: 'cost'; readonly atMost: number; readonly against?: string }
  | { readonly kind: 'limit'; readonly atMost: number }

/** One comparison, which runs in a process of its own. */
export interface Case {
  /** Selects it on the command line. */
  readonly name: string
  readonly title: string
  readonly unit: string
  readonly rounds: number
  /** Rounds that run first and are not counted. Default: 1. */
  readonly warmUps?: number
  /** Without any, the ratio of speeds is only reported. */
  readonly targets: readonly Target[]
  /** Prepares the sides. The first is the one that is judged. */
  readonly open: () => Side[] | Promise<Side[]>
}

/** The costs of one side, round by round. */
export interface Series {
  readonly name: string
  readonly costs: number[]
}
