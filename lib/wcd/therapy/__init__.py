"""From a verdict to warnings, charge and shock."""
