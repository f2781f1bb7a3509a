"""A state for each frame: what a search finds, and what estimation starts from."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from recognizer.arrays import Array
from recognizer.hmm.graph import Graph
from recognizer.hmm.topology import LEAVES, SILENCE_ID, STAYED, Topology

#: What begins at a frame. Each also means all that is listed before it.
NOTHING, STATE, PHONE, UTTERANCE = range(4)
UNALIGNED = -1


@dataclass(frozen=True, eq=False)
class Alignment:
    """Of one utterance or several end to end. It holds no pdfs, so it outlives any tying."""

    states: Array  # (T,) int32: the topology's states, or UNALIGNED
    begins: Array  # (T,) int8

    @classmethod
    def of_path(cls, graph: Graph, arcs: Array) -> Self:
        states = graph.hmm_states[graph.targets[arcs]]
        begins = (states != graph.hmm_states[graph.sources[arcs]]).astype(np.int8)
        begins[graph.entries[arcs]] = PHONE
        begins[:1] = UTTERANCE
        return cls(states, begins)

    @classmethod
    def equal_parts(cls, topology: Topology, phones: Array, lengths: Array) -> Self:
        """Phones (or UNALIGNED) of the given lengths, each divided equally among its states."""
        phone_of, length_of = np.repeat(phones, lengths), np.repeat(lengths, lengths)
        within = np.arange(len(phone_of)) - np.repeat(np.cumsum(lengths) - lengths, lengths)
        positions = (2 * within + 1) * topology.sizes[phone_of] // (2 * length_of)
        states = np.where(phone_of < 0, UNALIGNED, topology.offsets[phone_of] + positions)
        return cls.marked(states, np.where(within == 0, PHONE, NOTHING))

    @classmethod
    def marked(cls, states: Array, begins: Array) -> Self:
        """With the beginnings of states found anew, and those of phones taken from `begins`."""
        begins = np.where(begins >= PHONE, begins, np.diff(states, prepend=UNALIGNED) != 0)
        begins[:1] = UTTERANCE
        return cls(states.astype(np.int32), begins.astype(np.int8))

    @classmethod
    def missing(cls, frames: int) -> Self:
        return cls.marked(np.full(frames, UNALIGNED), np.zeros(frames, np.int8))

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        states = np.concatenate([part.states for part in parts])
        return cls(states, np.concatenate([part.begins for part in parts]))

    def phones(self, topology: Topology) -> tuple[Array, Array, Array]:
        """Each phone's id (or UNALIGNED), first frame and length."""
        starts = np.flatnonzero(self.begins >= PHONE)
        states = self.states[starts]
        phones = np.where(states < 0, UNALIGNED, topology.phone_ids[states])
        return phones, starts, np.diff(starts, append=len(self.states))

    def neighbours(self, topology: Topology) -> tuple[Array, Array]:
        """For each frame, the phones before and after its own; silence at an utterance's edges."""
        phones, starts, lengths = self.phones(topology)
        known, opens = np.maximum(phones, SILENCE_ID), self.begins[starts] == UTTERANCE
        lefts = np.where(opens, SILENCE_ID, np.roll(known, 1))
        rights = np.where(np.roll(opens, -1), SILENCE_ID, np.roll(known, -1))
        return np.repeat(lefts, lengths), np.repeat(rights, lengths)

    def pdf_ids(self, topology: Topology) -> Array:
        """(T,), with -1 where the frame is unaligned."""
        if topology.tying is None:
            return self.states
        starts = np.flatnonzero(self.begins)
        lefts, rights = self.neighbours(topology)
        states = self.states[starts]
        pdf_ids = topology.pdf_ids(np.maximum(states, 0), lefts[starts], rights[starts])
        lengths = np.diff(starts, append=len(self.states))
        return np.repeat(np.where(states < 0, UNALIGNED, pdf_ids), lengths)

    def transition_counts(self, topology: Topology) -> Array:
        """By transition id."""
        pdf_ids = self.pdf_ids(topology)
        stayed = self.begins == NOTHING
        ids = 4 * pdf_ids + STAYED * stayed + LEAVES * ~np.roll(stayed, -1)
        return np.bincount(ids[pdf_ids >= 0], minlength=4 * topology.pdf_count).astype(np.float64)
