"""What a visitor has brought. Nothing here imports Streamlit."""
