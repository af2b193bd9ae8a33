/** A call or a backend. Only `FeatureState` reads or writes `features`. */
export interface StateOwner {
  features: Map<string, unknown> | undefined
}

/**
 * One feature's private state on each call or backend, created on first use. State is stored by
 * name, so that the ES module and CommonJS copies of this package find the same state.
 */
export class FeatureState<Owner extends StateOwner, State> {
  constructor(
    private readonly name: string,
    private readonly create: (owner: Owner) => State,
  ) {}

  /** Returns the owner's state, and creates it if there is none. */
  of(owner: Owner): State {
    const features = (owner.features ??= new Map())
    if (!features.has(this.name)) features.set(this.name, this.create(owner))
    return features.get(this.name) as State
  }

  /** Returns the owner's state only if it exists already. */
  peek(owner: Owner): State | undefined {
    return owner.features?.get(this.name) as State | undefined
  }
}
