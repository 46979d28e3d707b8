//! The indices of the analysis's own lists.

grafcet_frontend::index::declare_ids! {
    TermId,
    OpaqueId,
    CellId,
    HazardId,
    /// The steps' clocks come first, in the program's order.
    TimerId,
    LatchId,
    /// Latches that a proof looks at together, or not at all.
    GroupId,
}
