"""From Records to results: applies the soil mechanics, and says what to distrust."""
