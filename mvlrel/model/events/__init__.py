"""Models with several named outcomes: event trees and phased missions."""
